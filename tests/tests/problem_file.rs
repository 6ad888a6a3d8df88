//! Problem files: every spelling gives the same problem, and every fault names its key.

use drro_synth::{Design, Policy, Problem};
use drro_tests::{data, example, folder, with_key};

const BASE: &str = "horizon = 4
[plant]
A = [[0.5, 0.25, 0], [-0.125, 0.75, 0.5], [0, 0.375, 1]]
B = [[1, 2], [0, -3], [4, 5]]
Xi = [[1], [0], [-1]]
[cost]
Q = [{ diag = [1, 2, 3] }, { diag = [2, 4, 6] }, '[3 0 0; 0 6 0; 0 0 9]', [[4, 0, 0], [0, 8, 0], [0, 0, 12]]]
R = [[2, 0], [0, 2]]
[disturbance]
covariance = [[1]]
delta = 0.5
";

fn model(file: &str, name: &str) -> String {
    let name = if name.is_empty() {
        String::new()
    } else {
        format!(", name = '{name}'")
    };
    format!(
        "{{ file = '{}'{name} }}",
        data("models").join(file).display()
    )
}

fn fingerprint(text: &str) -> u64 {
    text.parse::<Problem>()
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .fingerprint()
}

#[test]
fn all_spellings_give_one_problem() {
    let mut spellings = vec![
        (
            "plant.A",
            "'[.5, .25, 0; -.125 .75 .5; 0 3.75e-1 1]'".to_owned(),
        ),
        ("plant.A", model("a_c.npy", "")),
        ("plant.A", model("v4.mat", "A")),
        ("plant.A", model("plant.mat", "sparse")),
        ("plant.A", model("a_fortran_f32.npy", "")),
        ("plant.B", "\"[1 0 4; 2 -3 5]'\"".to_owned()),
        ("plant.B", "'''[1 2 % first\n0 ...\n-3\n4 5];'''".to_owned()),
        ("plant.B", model("b_int64.npy", "")),
        ("plant.B", model("b_fortran_big_endian.npy", "")),
        ("plant.B", model("b.txt", "")),
        ("plant.B", model("plant.mat", "b32")),
        ("plant.B", model("compressed.mat", "B8")),
        ("plant.Xi", "[1, 0, -1]".to_owned()),
        ("plant.x0", "0".to_owned()),
        ("cost.R", "2".to_owned()),
        ("cost.R", "[2, 2, 2, 2]".to_owned()),
        ("cost.N", "0".to_owned()),
        ("cost.terminal", "{ diag = '[4 8 12]' }".to_owned()),
        ("disturbance.covariance", "1".to_owned()),
        ("disturbance.scale", "[[1]]".to_owned()),
    ];
    for file in ["plant.npz", "compressed.npz", "plant.mat", "compressed.mat"] {
        spellings.extend([
            ("plant.A", model(file, "A")),
            ("plant.B", model(file, "")),
            ("plant.Xi", model(file, "xi")),
            ("cost.Q", model(file, "Q")),
        ]);
    }
    spellings.extend([
        ("cost.R", model("plant.npz", "R")),
        ("cost.R", model("plant.mat", "R")),
    ]);
    for (key, value) in spellings {
        assert_eq!(
            fingerprint(&with_key(BASE, key, &value)),
            fingerprint(BASE),
            "{key} = {value}"
        );
    }
    assert_ne!(
        fingerprint(&with_key(
            BASE,
            "plant.B",
            "[[1, 2], [0, -3], [4, 5.000001]]"
        )),
        fingerprint(BASE)
    );
}

#[test]
fn files_in_other_encodings_and_cases_give_the_same_table() {
    let (folder, clean) = (
        folder!(),
        example("inventory")
            .replace(['−', 'δ'], "")
            .replace("\"stock\"", "\"Bestände\""),
    );
    folder
        .write("clean.toml", &clean)
        .ok("synth clean.toml -o clean");
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{clean}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<u8>>()
    };
    let json = r#"{"Horizon": 20, "plant": {"a": [[1, -0.7], [0, 0.7]], "B": [1, 0], "XI": [-1, 1], "x0": [1, 0], "u_min": [null]},
        "cost": {"Q": {"DIAG": [1, 0]}, "R": 0.25, "N": null}, "disturbance": {"covariance": 0.25, "delta": 0.5},
        "names": {"states": ["Bestände", "demand"], "inputs": ["order"], "disturbances": ["demand shock"]}}"#;
    for variant in [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean
            .replace("[plant]", "[PLANT]")
            .replace("\nXi =", "\nxi =")
            .replace("\ndelta", "\nDelta")
            .into_bytes(),
        clean.chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, ""),
        json.into(),
    ] {
        folder
            .write("variant", variant)
            .ok("synth variant -o table");
        assert_eq!(folder.read("table"), folder.read("clean"));
    }
}

#[test]
fn matrix_files_are_relative_to_the_problem_and_saved_in_any_dialect() {
    let folder = folder!();
    std::fs::create_dir(folder.path("model")).unwrap();
    folder.write(
        "model/problem.toml",
        with_key(BASE, "plant.A", "{ file = 'A.csv' }"),
    );
    for text in [
        "0.5,0.25,0\n-0.125,0.75,0.5\n0,0.375,1\n",
        "State matrix;;\n0,5;0,25;0\n\n-0,125;0,75;0,5\n0;0,375;1",
        ",0,1,2\n0,0.5,0.25,0\n1,-0.125,0.75,0.5\n2,0,0.375,1\n",
        "\"\",\"a\",\"b\",\"c\"\n\"a\",0.5,0.25,0\n\"b\",-0.125,0.75,0.5\n\"c\",0,0.375,1\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 0.5 0.25 0\n\"2\" -0.125 0.75 0.5\n\"3\" 0 0.375 1\n",
        "   5.0e-01   2.5e-01   0\n  -1.25e-01   0.75   0.5\n   0   0.375   1\n",
    ] {
        folder.write("model/A.csv", text);
        assert_eq!(
            Problem::from_file(folder.path("model/problem.toml"))
                .unwrap()
                .fingerprint(),
            fingerprint(BASE),
            "{text}"
        );
    }
    for (text, word) in [
        ("1.0e-03 *\n\n1 0 0\n0 1 0\n0 0 1", "factor"),
        ("NaN,1,0,0\nNaN,0,1,0\nNaN,0,0,1", "NaN"),
        ("1,0,0,1/3\n0,1,0,2/3\n0,0,1,1/3", "1/3"),
    ] {
        folder.write("model/A.csv", text).fails(
            2,
            "synth model/problem.toml -o table",
            &["plant.A", word],
        );
    }
    folder.write("model/A.csv", "1,0,0\n0,1,0\n0,0,1");
    folder.fails(
        2,
        "synth model/problem.toml -o model/A.csv",
        &["is an input"],
    );
    folder.write("model/A.csv", "0.5,0.25,0\n-0.125,,0.5\n0,0.375,1\n");
    folder.fails(
        2,
        "synth model/problem.toml -o table",
        &["problem.toml", "plant.A", "A.csv", "line 2", "empty"],
    );
}

#[test]
fn bad_problems_exit_with_2_and_name_the_key() {
    let folder = folder!();
    let base = with_key(BASE, "cost.Q", "1");
    let unstable = "{ diag = [2, 0.5, 0.5] }";
    type Changes<'a> = &'a [(&'a str, &'a str)];
    let cases: &[(Changes<'_>, &[&str])] = &[
        (
            &[("plant.B", "[[1, 2], [3, 4]]")],
            &["plant.B", "2×2", "3×3"],
        ),
        (
            &[("plant.B", "[[1, 0, 4], [2, -3, 5]]")],
            &["plant.B", "transposed"],
        ),
        (
            &[("plant.A", "[[1, 2, 3], [4, 5], [6, 7, 8]]")],
            &["plant.A", "row 2 has 2"],
        ),
        (
            &[("plant.A", "[[1, 2, 3], [4, 5, 6]]")],
            &["plant.A", "square"],
        ),
        (&[("plant.A", "'[1 - 2]'")], &["plant.A", "not a number"]),
        (&[("plant.A", "[1 0; 0 1]")], &["line 3", "\"A\"", "quotes"]),
        (&[("plant.x0", "[1, 2]")], &["plant.x0", "2 entries", "3×3"]),
        (&[("plant.x0", "[1, nan, 2]")], &["plant.x0", "NaN"]),
        (&[("plant.a", "1")], &["plant.A", "twice"]),
        (
            &[("plant.time", "'continous'")],
            &["plant.time", "\"continuous\"?"],
        ),
        (&[("plant.time", "'continuous'")], &["plant.dt", "missing"]),
        (
            &[("plant.time", "'continuous'"), ("plant.dt", "1e6")],
            &["plant.dt", "overflows"],
        ),
        (
            &[("plant.u_min", "2"), ("plant.u_max", "1")],
            &["plant.u_min", "above"],
        ),
        (&[("cost.mean", "1")], &["unknown key", "disturbance.mean"]),
        (
            &[("disturbance.covarience", "1")],
            &["covarience", "did you mean disturbance.covariance"],
        ),
        (&[("disturbance.delta", "-0.1")], &["disturbance.delta"]),
        (&[("disturbance.delta", "nan")], &["disturbance.delta"]),
        (
            &[("disturbance.scale", "0")],
            &["disturbance.scale", "positive"],
        ),
        (
            &[("disturbance.covariance", "-1e-3")],
            &["disturbance.covariance", "semidefinite"],
        ),
        (
            &[("cost.R", "[[1, 1], [1, 1]]")],
            &["cost.R", "positive definite"],
        ),
        (&[("cost.R", "[1, 2]")], &["cost.R", "diag"]),
        (
            &[("cost.Q", "[[1, 2, 0], [2, 1, 0], [0, 0, 1]]")],
            &["cost.Q", "semidefinite"],
        ),
        (
            &[("cost.Q", "{ diag = [1e6, -1e-3, 1] }")],
            &["cost.Q", "semidefinite"],
        ),
        (
            &[("cost.Q", "[[1, 0.1, 0], [0, 1, 0], [0, 0, 1]]")],
            &["cost.Q", "symmetric"],
        ),
        (&[("cost.Q", "['1', '1', '-1', '1']")], &["cost.Q[2]"]),
        (
            &[("cost.Q", "['1', '1']")],
            &["cost.Q", "lists 2", "horizon is 4"],
        ),
        (
            &[("cost.N", "[[2, 0], [0, 0], [0, 0]]")],
            &["cost.N", "[Q N; N' R]"],
        ),
        (
            &[("cost.terminal", "'ricatti'")],
            &["cost.terminal", "\"riccati\"?"],
        ),
        (
            &[
                ("plant.A", unstable),
                ("plant.B", "[0, 1, 1]"),
                ("cost.R", "1"),
                ("cost.terminal", "'riccati'"),
            ],
            &["cost.terminal", "stabilised"],
        ),
        (
            &[
                ("plant.A", "1"),
                ("plant.B", "1"),
                ("cost.R", "1"),
                ("cost.Q", "{ diag = [1, 1, 0] }"),
                ("cost.terminal", "'stationary'"),
            ],
            &["cost.terminal", "cost.Q ignores"],
        ),
        (
            &[
                ("plant.A", unstable),
                ("plant.B", "[0, 1, 1]"),
                ("cost.R", "1"),
                ("horizon", "5000"),
            ],
            &["horizon", "overflows"],
        ),
        (
            &[("plant.B", "[1e-45, 0, 0]"), ("cost.R", "1e-95")],
            &["overflows f32", "--precision f64"],
        ),
        (
            &[("plant.B", "[1, 0, 0]"), ("cost.R", "[1, 2, 3, 4, 5]")],
            &["cost.R", "lists 5"],
        ),
        (&[("plant.x0", "[.5, 0, 0]")], &["x0", "both sides"]),
        // The same unreachable mode, off the axes, where rounding would make it seem reachable.
        (
            &[
                ("plant.A", "'[0.85 0.35 0; 0.35 0.85 0; 0 0 0.5]'"),
                ("plant.B", "[0.3, -0.3, 1]"),
                ("cost.R", "1"),
                ("horizon", "150"),
            ],
            &["cost.R", "cannot reach"],
        ),
        (&[("horizon", "0")], &["horizon", "limit"]),
        (&[("horizon", "2.5")], &["horizon", "whole"]),
        (&[("horizon", "1000000000000")], &["horizon", "limit"]),
        (
            &[("plant.A", &format!("{{ diag = {:?} }}", [1; 257]))],
            &["plant.A", "256"],
        ),
        (
            &[("plant.Xi", &format!("{:?}", [[1; 65]; 3]))],
            &["plant.Xi", "64"],
        ),
        (
            &[("plant.A", &model("v73.mat", "A"))],
            &["plant.A", "7.3", "'-v7'"],
        ),
        (
            &[("plant.A", &model("compressed.mat", "sys"))],
            &["plant.A", "ssdata"],
        ),
        (&[("plant.A", &model("plant.mat", "complex"))], &["complex"]),
        (&[("plant.A", &model("complex.npy", ""))], &["complex"]),
        (
            &[("plant.A", &model("plant.npz", "C"))],
            &["\"C\"", "\"Xi\""],
        ),
        (
            &[("plant.A", &model("absent.csv", ""))],
            &["absent.csv", "cannot be read"],
        ),
    ];
    folder.write("table", "precious");
    for (changes, words) in cases {
        folder.write(
            "bad.toml",
            changes.iter().fold(base.clone(), |text, (key, value)| {
                with_key(&text, key, value)
            }),
        );
        folder.fails(
            2,
            "synth bad.toml -o table",
            &[words, &["bad.toml"][..]].concat(),
        );
    }
    folder
        .write(
            "bad.json",
            r#"{"horizon": 3, "disturbance": {"delta": NaN}}"#,
        )
        .fails(2, "synth bad.json -o table", &["\"delta\"", "finite"]);
    folder
        .write("deep.toml", format!("horizon = {}", "[".repeat(100_000)))
        .fails(2, "synth deep.toml -o table", &["deep.toml"]);
    std::fs::File::create(folder.path("huge.toml"))
        .unwrap()
        .set_len(1 << 32)
        .unwrap();
    folder.fails(2, "synth huge.toml -o table", &["32 MiB"]);
    folder.write("good.toml", base).fails(
        2,
        "synth good.toml -o table --solver sdp --horizon 1000000",
        &["SDP", "limit"],
    );
    assert_eq!(folder.text("table"), "precious");
}

#[test]
fn awkward_but_valid_problems_work() {
    for changes in [
        &[
            ("plant.A", "[[0, 1, 0], [0, 0, 1], [0, 0, 0]]"),
            ("cost.terminal", "'riccati'"),
        ][..],
        &[("plant.A", "0"), ("cost.terminal", "'stationary'")],
        &[
            ("cost.R", "{ diag = [1e-3, 1e3] }"),
            ("cost.terminal", "'riccati'"),
        ],
        // C'C for C = [0.1 0.2 0.3], rounded differently on each side.
        &[(
            "cost.Q",
            "[[0.01, 0.020000000000000004, 0.03], [0.02, 0.04, 0.06], [0.03, 0.06, 0.08999999999999998]]",
        )],
        &[("cost.Q", "{ diag = [1, -1e-17, 1] }")],
        &[(
            "cost.Q",
            &format!(
                "{:?}",
                [0.1_f32, 0.7, 0.3].map(|a| [0.1_f32, 0.7, 0.3].map(|b| f64::from(a * b)))
            ),
        )],
    ] {
        let text = changes
            .iter()
            .fold(with_key(BASE, "cost.Q", "1"), |text, (key, value)| {
                with_key(&text, key, value)
            });
        let design = Design::new(&text.parse().unwrap()).unwrap();
        let solution = design.solve(Policy::Drro).unwrap();
        let stored = design.verify(&solution.table().unwrap()).unwrap();
        drro_tests::assert_close(
            stored.worst_case_regret(),
            solution.certificate().unwrap().lower_bound,
            1e-5,
            &text,
        );
    }
}

#[test]
fn damaged_model_files_never_panic() {
    let folder = folder!();
    folder.write(
        "problem.toml",
        with_key(BASE, "plant.B", "{ file = 'model', name = 'B' }"),
    );
    for name in [
        "b_int64.npy",
        "compressed.npz",
        "plant.npz",
        "plant.mat",
        "compressed.mat",
    ] {
        let bytes = std::fs::read(data("models").join(name)).unwrap();
        let mut refused = 0;
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= [0x01, 0x80, 0xFF][at % 3];
            for variant in [&bytes[..at], &flipped] {
                refused += usize::from(
                    Problem::from_file(folder.write("model", variant).path("problem.toml"))
                        .is_err(),
                );
            }
        }
        assert!(refused > bytes.len() / 2, "{name}");
    }
}
