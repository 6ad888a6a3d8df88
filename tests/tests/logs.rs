//! `fit` and `replay`, on logs as people save them.

use drro_tests::cli::{Folder, rows};
use drro_tests::coverage::coverage;
use drro_tests::random::{normal, rng};
use drro_tests::{Mat, assert_close, example, folder, with_key};

fn csv(header: &str, values: &Mat) -> String {
    let line = |row: Vec<String>| row.join(",") + "\n";
    format!("{header}\n")
        + &values
            .row_iter()
            .map(|row| line(row.iter().map(|value| format!("{value:.5}")).collect()))
            .collect::<String>()
}

fn with_table() -> Folder {
    let folder = folder!();
    folder
        .write("p.toml", example("inventory"))
        .ok("synth p.toml -o t");
    folder
}

/// The same table, saved in many ways.
fn variants(clean: &str) -> Vec<Vec<u8>> {
    let by_line = |change: &dyn Fn(usize, &str) -> String| {
        clean
            .lines()
            .enumerate()
            .map(|(i, line)| change(i, line) + "\n")
            .collect::<String>()
    };
    let quoted = |text: &str, separator: &str| {
        text.lines()
            .map(|line| format!("\"{}\"\n", line.replace(separator, "\",\"")))
            .collect::<String>()
    };
    let german = clean.replace(',', ";").replace('.', ",");
    let texts = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace('\n', "\r"),
        clean.replace('\n', "\n\n").trim_end().to_owned(),
        clean.to_uppercase(),
        clean.replace(',', "\t"),
        clean.replace(',', "   "),
        clean.replace(',', ", "),
        clean.replace(',', ",\t"),
        clean.replace(',', " | "),
        clean.replace('-', "−"),
        german.clone(),
        german.replace(';', "\t"),
        german.replace(';', " "),
        format!("sep=;\n{german}"),
        quoted(clean, ","),
        quoted(&german, ";"),
        format!("Run 7, rig 2; 100 Hz\n\n{clean}"),
        format!("Messung;;;\nRate;100;;\n;;;\n{german};;;\n"),
        format!("# exported\n# {clean}# end\n"),
        format!("# {}", clean.replace(',', " ")),
        by_line(&|_, line| format!("{line},")),
        by_line(&|i, line| {
            if i == 0 {
                format!("date,{line},note")
            } else {
                format!("2026-01-{i:02} 10:00,{line},\"ok, fine\"")
            }
        }),
        by_line(&|i, line| {
            if i == 0 {
                format!(",{line}")
            } else {
                format!("{},{line}", i - 1)
            }
        }),
        by_line(&|i, line| {
            if i == 0 {
                format!("Time (s),{line}")
            } else {
                format!("{},{line}", i as f64 / 8.0)
            }
        }),
        by_line(&|i, line| {
            if i == 0 {
                format!(
                    "{line}\n{}",
                    line.split(',').map(|_| "[m]").collect::<Vec<_>>().join(",")
                )
            } else {
                line.to_owned()
            }
        }),
        clean.replacen(
            '\n',
            &format!(
                "\n{}\n",
                vec!["m/s"; clean.lines().next().unwrap().split(',').count()].join(",")
            ),
            1,
        ),
        by_line(&|i, line| {
            if i == 0 {
                format!("t [s]  {} [m]", line.replace(',', " [N]  "))
            } else {
                format!("{i}  {}", line.replace(',', "  "))
            }
        }),
        by_line(&|i, line| {
            if i == 0 {
                line.replace(',', " ")
            } else {
                format!("\"{i}\" {}", line.replace(',', " "))
            }
        }),
        by_line(&|i, line| {
            if i == 0 {
                format!("Rate,100\nclock,{line}")
            } else {
                format!("10:00:{i:02},{line}")
            }
        }),
        by_line(&|i, line| {
            if i == 0 {
                format!("order,{line}")
            } else {
                format!("#{i},{line}")
            }
        }),
        clean.split_once('\n').unwrap().1.to_owned(),
    ];
    let latin1 = format!("Größe in °C\n{german}")
        .chars()
        .map(|c| c as u8)
        .collect();
    let utf16 = format!("\u{feff}{}", clean.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    texts
        .into_iter()
        .map(String::into_bytes)
        .chain([latin1, utf16])
        .collect()
}

#[test]
fn every_dialect_gives_the_clean_files_result() {
    let folder = with_table();
    for (command, header) in [
        ("replay t log", "x0,x1,w0"),
        ("fit log --json", "a,b"),
        ("fit log --json", "flow"),
    ] {
        let clean = csv(header, &normal(&mut rng(5), 20, header.split(',').count()));
        let numbers = |out: String| out.split("\"warnings\"").next().unwrap().to_owned();
        let expected = numbers(folder.write("log", &clean).ok(command).out);
        for variant in variants(&clean) {
            let run = folder.write("log", &variant).run(command);
            assert_eq!(
                numbers(run.out),
                expected,
                "{}{}",
                run.err,
                String::from_utf8_lossy(&variant)
            );
        }
    }
}

#[test]
fn faulty_cells_and_ambiguous_files_are_reported() {
    let folder = with_table();
    for (log, words) in [
        ("a,b\n1,2\n3\n5,6\n7,1\n", &["line 3", "empty"][..]),
        ("a,b\noops,2\n3,4\n5,6\n7,1\n", &["line 2", "oops"]),
        ("oops,2\n3.5,4\n5,6\n7,1\n", &["line 1", "oops"]),
        ("a\nN/A\n3\n5\n7\n", &["line 2", "N/A"]),
        ("a,b\n1,2\n#DIV/0!,4\n5,6\n7,1\n", &["line 3", "#DIV/0!"]),
        ("a,b\n1,2\n3,1e999\n5,6\n7,1\n", &["line 3", "1e999"]),
        ("a,b\n1,2\n3,4,5\n5,6\n7,1\n2,2\n", &["line 3", "3 cells"]),
        ("a;b\n1,5;2\n3.5;4\n5;6\n", &["decimal"]),
        ("a,b\n\"1,200\",2\n\"3,500\",4\n5,6\n", &["thousands"]),
        ("1,5\n2,25\n3,75\n1,1\n", &["decimal comma", "header"]),
        ("a,note\n1,\"open\n2,x\n3,y\n4,z\n", &["line 2", "quote"]),
        (
            "day,a\n2026-01-01,oops\n2026-01-02,4\n2026-01-03,6\n2026-01-04,1\n",
            &["line 2", "oops"],
        ),
        ("a\nabout 3\n4\n6\n1\n", &["line 2", "about 3"]),
        ("a,b\n1,2 kg\n3,4 kg\n5,6 kg\n", &["line 2", "2 kg"]),
        (
            "month,a\nMay,1\nJune,2\nJuly,3\nTotal,6\nAugust,4\n",
            &["line 5", "summary"],
        ),
        (
            &format!("a;b\n{}", "1,120;1\n963;2\n".repeat(5)),
            &["line 2", "thousands"],
        ),
        (
            "year,a\n2001,\n2002,\n2003,\n",
            &["no column of disturbances"],
        ),
        ("a;b\n1;2\n#NV;4\n5;6\n7;1\n", &["line 3", "#NV"]),
        ("a,b\n1,2\n#####,4\n5,6\n7,1\n", &["line 3", "#####"]),
        (
            &format!("a\n{}", "1.120\n963\n".repeat(5)),
            &["line 2", "thousands"],
        ),
        ("w0,w2\n1,2\n3,4\n5,1\n", &["w1"]),
        ("a,b\n", &["no rows"]),
        ("a\n1\n2\n", &["at least 3"]),
    ] {
        folder
            .write("log.csv", log)
            .fails(2, "fit log.csv", &[words, &["log.csv"]].concat());
    }
    for (log, words) in [
        ("x0,w0\n1,2\n".to_owned(), &["x1"][..]),
        ("x1,x2,w1\n1,2,3\n".to_owned(), &["x2", "numbered from 1"]),
        (
            "x0,X0,x1,X1,W0,W0\n1,2,3,4,5,6\n".to_owned(),
            &["both called"],
        ),
        (
            "x0,x1,w0\n1,2,3\n1e39,2,3\n".to_owned(),
            &["line 3", "too large"],
        ),
        (
            format!("x0,x1,w0\n{}", "1,2,3\n".repeat(21)),
            &["line 22", "horizon is 20"],
        ),
    ] {
        folder
            .write("log.csv", log)
            .fails(2, "replay t log.csv", words);
    }
    folder.write("log.csv", "wind,load\n1,2\n").fails(
        2,
        "fit log.csv --columns wnd",
        &["did you mean \"wind\""],
    );
    folder.fails(2, "fit log.csv --confidence 95", &["--confidence"]);
}

#[test]
fn what_the_reader_assumes_is_said() {
    let folder = with_table();
    assert!(
        folder
            .write("log", "a,b\n1,2\n,\n3,4\n5,1\n")
            .ok("fit log")
            .err
            .contains("from line 3")
    );
    assert!(
        folder
            .write("log", "0,1\n0.5,2.5\n3.5,4.5\n5.5,1.5\n")
            .ok("fit log")
            .err
            .contains("pandas")
    );
    assert!(
        folder
            .write("log", format!("a\n{}9\n", "0\n".repeat(99)))
            .ok("fit log")
            .err
            .contains("extreme rows")
    );
    // The problem's names serve as the header, and nothing need follow the last state.
    let expected = folder
        .write("log", "x0,x1,w0\n1,2,3\n4,5,6\n")
        .ok("replay t log")
        .out;
    assert_eq!(
        folder
            .write("log", "Demand Shock,Stock,demand\n3,1,2\n,4,5\n")
            .ok("replay t log")
            .out,
        expected
    );
    folder
        .write(
            "p.toml",
            with_key(&example("inventory"), "names.states", "['x1 (kg)', 'x2']"),
        )
        .ok("synth p.toml -o t");
    assert_eq!(
        folder
            .write("log", "x1,x2,w0\n1,2,3\n4,5,6\n")
            .ok("replay t log")
            .out,
        expected
    );
}

#[test]
fn replay_and_fit_recover_the_disturbance_through_the_plant() {
    let folder = folder!();
    folder
        .write("p.toml", example("quadrotor"))
        .ok("synth p.toml -o t --precision f64");
    folder.ok("simulate p.toml --episodes 1 --precision f64 --trajectories .");
    let full = rows(&folder.text("drro.csv"));
    let header: Vec<String> = folder
        .text("drro.csv")
        .lines()
        .next()
        .unwrap()
        .split(',')
        .map(str::to_owned)
        .collect();
    let part = |name: &str, letters: &str, count: usize| {
        let kept: Vec<usize> = (0..header.len())
            .filter(|&i| letters.contains(&header[i][..1]))
            .collect();
        let lines = full.iter().take(count).map(|row| {
            kept.iter()
                .map(|&i| row[i].to_string())
                .collect::<Vec<_>>()
                .join(",")
        });
        let head = kept
            .iter()
            .map(|&i| header[i].clone())
            .collect::<Vec<_>>()
            .join(",");
        folder.write(
            name,
            [head]
                .into_iter()
                .chain(lines)
                .collect::<Vec<_>>()
                .join("\n"),
        );
    };
    part("x.csv", "x", 200);
    part("xu.csv", "xu", 200);
    part("w.csv", "w", 199);
    for log in ["x.csv", "xu.csv"] {
        let inputs = rows(&folder.ok(&format!("replay t {log}")).out);
        assert!(
            inputs.len() == 200
                && inputs
                    .iter()
                    .zip(&full)
                    .all(|(u, row)| (u[0] - row[18]).abs() < 1e-10)
        );
    }
    let [recovered, measured] =
        ["xu.csv", "w.csv"].map(|log| folder.json(&format!("fit {log} --problem p.toml")));
    for key in ["/samples", "/mean/3", "/covariance/0/4", "/delta"] {
        assert_close(
            recovered.pointer(key).unwrap().as_f64().unwrap(),
            measured.pointer(key).unwrap().as_f64().unwrap(),
            1e-8,
            key,
        );
    }
    folder.fails(2, "fit x.csv --problem p.toml", &["u0"]);
}

#[test]
fn fit_gives_the_sample_moments_and_a_block_that_synth_takes() {
    let folder = folder!();
    folder.write("log.csv", "a,b\n1,0\n2,4\n6,2\n");
    let fit = folder.json("fit log.csv");
    assert_eq!(
        (&fit["mean"], &fit["covariance"]),
        (
            &serde_json::json!([3.0, 2.0]),
            &serde_json::json!([[7.0, 1.0], [1.0, 4.0]])
        )
    );
    folder.write("log.csv", csv("shock", &normal(&mut rng(1), 80, 1)));
    let delta = |options: &str| {
        folder.json(&format!("fit log.csv {options}"))["delta"]
            .as_f64()
            .unwrap()
    };
    assert!(
        delta("") == delta("--seed 0")
            && delta("") != delta("--seed 1")
            && delta("--confidence 0.99") > delta("")
    );
    let plant = example("inventory")
        .split("[disturbance]")
        .next()
        .unwrap()
        .to_owned();
    let run = folder
        .write("p.toml", &plant)
        .ok("fit log.csv --problem p.toml");
    assert!(run.err.is_empty() && run.out.contains("not future change"));
    assert_eq!(
        folder
            .write("p.toml", plant + &run.out)
            .json("synth p.toml -o t")["delta"],
        delta("")
    );
}

#[test]
fn the_ball_covers_the_true_law() {
    // Three standard errors of 500 trials are three points; the benchmark measures it closely.
    for (d, count) in [(1, 30), (2, 50)] {
        let share = coverage(d, count, false, 500);
        assert!(
            (0.93..0.99).contains(&share),
            "d = {d}, n = {count}: {share}"
        );
    }
}

#[test]
fn long_logs_give_the_radius_that_theory_does() {
    // For one Gaussian channel, n δ² is the 95 % point of χ²₁ + χ²₁ / 2, which is 4.61.
    let estimate =
        drro_synth::Estimate::new(&normal(&mut rng(2), 200_000, 1), &Default::default()).unwrap();
    assert_close(estimate.delta, (4.61_f64 / 200_000.0).sqrt(), 0.05, "δ");
}

#[test]
fn fit_warns_of_persistence_shifts_and_uneven_channels_only_where_they_are() {
    let folder = folder!();
    let warnings = |values: &Mat, options: &str| {
        folder
            .write(
                "log.csv",
                csv(if values.ncols() == 1 { "a" } else { "a,b" }, values),
            )
            .ok(&format!("fit log.csv {options}"))
            .err
    };
    assert!(
        (0..100)
            .filter(|&seed| !warnings(&normal(&mut rng(seed), 100, 2), "").is_empty())
            .count()
            <= 4
    );
    let shifted = normal(&mut rng(1), 100, 1)
        .map_with_location(|i, _, value| value + if i < 30 { 5.0 } else { 0.0 });
    assert!(
        warnings(&shifted, "").contains("level shift")
            && warnings(&shifted, "").contains("line 32")
    );
    let uneven =
        normal(&mut rng(1), 100, 2).map_with_location(|_, j, value| value * [1.0, 300.0][j]);
    assert!(
        warnings(&uneven, "").contains("disturbance.scale")
            && warnings(&uneven, "--scale 1,300").is_empty()
    );

    let mut persistent = normal(&mut rng(3), 4000, 1);
    (1..4000).for_each(|t| persistent[t] += 0.7 * persistent[t - 1] + 0.3);
    let plain = warnings(&persistent, "");
    assert!(
        plain.contains("autocorrelated (0.")
            && plain.contains("--ar 1")
            && !plain.contains("level shift"),
        "{plain}"
    );

    // A plain stock whose demand persists becomes the paper's inventory.
    let stock = "horizon = 20\n[plant]\nA = 1\nB = 1\nXi = -1\n[cost]\nQ = 1\nR = 0.25\n";
    folder.write("stock.toml", with_key(stock, "plant.u_max", "9"));
    assert_eq!(
        warnings(&persistent, "--problem stock.toml --ar 1 -o augmented.toml"),
        ""
    );
    let augmented = drro_synth::Problem::from_file(folder.path("augmented.toml")).unwrap();
    let inventory: drro_synth::Problem = example("inventory").parse().unwrap();
    assert!(
        (augmented.a() - inventory.a()).amax() < 0.03
            && augmented.xi() == inventory.xi()
            && augmented.b() == inventory.b()
    );
    assert!(
        (augmented.nominal().mean()[0] - 0.3).abs() < 0.06
            && (augmented.nominal().covariance()[0] - 1.0).abs() < 0.06
    );
    folder.ok("synth augmented.toml -o t");
    assert_eq!(folder.json("inspect t")["u_max"][0], 9.0);
}
