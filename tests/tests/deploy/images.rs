//! Flash images, and the options that every format shares.

use crate::tables::{golden_folder, regulator};
use drro_synth::Precision;
use drro_synth::deploy::{ExportOptions, Finding, Format, export};
use drro_tests::device::succeed;
use drro_tests::{example, folder};

#[test]
fn objcopy_reads_the_hex_back_at_its_address() {
    let folder = golden_folder("v1-f32-dense");
    for address in [
        0,
        0xFF04,
        0x0803_FFF8,
        0_u32.wrapping_sub(folder.read("table").len() as u32),
    ] {
        folder.ok(&format!(
            "export table --format hex --address {address:#x} -o t.hex"
        ));
        succeed(&mut folder.command("objcopy", "-I ihex -O binary t.hex t.bin"));
        assert_eq!(folder.read("t.bin"), folder.read("table"));
        assert!(
            succeed(&mut folder.command("objdump", "-h t.hex")).contains(&format!("{address:08x}"))
        );
    }
    for (address, word) in [
        ("", "missing"),
        ("--address 0x1002", "multiple of 4"),
        ("--address 0xFFFFFF00", "32-bit"),
        ("--address 08030000", "0x"),
    ] {
        folder.fails(
            2,
            &format!("export table --format hex -o absent {address}"),
            &["--address", word],
        );
    }
    folder.fails(
        2,
        "export table --format hex --address 0 -o table",
        &["is an input"],
    );
}

#[test]
fn uf2_blocks_follow_the_specification() {
    let folder = golden_folder("v1-f64-dense");
    let table = folder.read("table");
    for (option, flags, family) in [("", 0, 0), ("--family 0xada52840", 0x2000, 0xADA5_2840)] {
        folder.ok(&format!(
            "export table --format uf2 --address 0xFF00 -o t.uf2 {option}"
        ));
        let (image, count) = (folder.read("t.uf2"), table.len().div_ceil(256) as u32);
        assert_eq!(image.len(), 512 * count as usize);
        for ((index, block), payload) in (0..).zip(image.chunks(512)).zip(table.chunks(256)) {
            let words: Vec<u32> = block
                .as_chunks()
                .0
                .iter()
                .map(|&word| u32::from_le_bytes(word))
                .collect();
            assert_eq!(
                words[..8],
                [
                    0x0A32_4655,
                    0x9E5D_5157,
                    flags,
                    0xFF00 + 256 * index,
                    256,
                    index,
                    count,
                    family
                ]
            );
            assert!(
                block[32..].starts_with(payload)
                    && block[288..508].iter().all(|&byte| byte == 0)
                    && words[127] == 0x0AB1_6F30
            );
        }
    }
}

#[test]
fn uf2_knows_what_bootloaders_need() {
    let folder = golden_folder("v1-f32-dense");
    let command = "export table --format uf2 -o t.uf2";
    for (name, id) in [
        ("rp2040", 0xE48B_FF56_u32),
        ("nRF52840", 0xADA5_2840),
        ("ESP32-S3", 0xC47E_5767),
    ] {
        let run = folder.ok(&format!("{command} --address 0x10101000 --family {name}"));
        assert_eq!(run.err, "");
        assert_eq!(folder.read("t.uf2")[28..32], id.to_le_bytes());
    }
    let before = folder.read("t.uf2");
    for family in ["rp2040", "0xe48bff56", "rp2350"] {
        let options = format!("--address 0x10100100 --family {family}");
        folder.fails(2, &format!("{command} {options}"), &["--address", "4 kB"]);
    }
    let misspelled = format!("{command} --address 0 --family rp2400");
    folder.fails(2, &misspelled, &["--family", "rp2040"]);
    assert_eq!(folder.read("t.uf2"), before);

    for (options, words) in [
        ("--address 0x1000", "--family rp2040"),
        ("--address 0x1100 --family samd51", "multiple of 4096"),
        ("--address 0x1010 --family samd51", "multiple of 256"),
    ] {
        let warnings = folder.ok(&format!("{command} {options}")).err;
        assert!(
            warnings.starts_with("warning") && warnings.contains(words),
            "{warnings}"
        );
    }
}

#[test]
fn a_regulator_goes_into_both_images_unchanged() {
    let table = regulator(&example("heater"), Precision::F64);
    let folder = folder!();
    folder.write("table", table.bytes());
    folder.ok("export table --format hex --address 0x30000 -o t.hex");
    succeed(&mut folder.command("objcopy", "-I ihex -O binary t.hex t.bin"));
    assert_eq!(folder.read("t.bin"), table.bytes());

    folder.ok("export table --format uf2 --address 0x30000 --family rp2040 -o t.uf2");
    let image = folder.read("t.uf2");
    let payloads: Vec<&[u8]> = image.chunks(512).map(|block| &block[32..288]).collect();
    assert!(payloads.concat().starts_with(table.bytes()));
    let misaligned = "export table --format hex --address 0x30004 -o t.hex";
    folder.fails(2, misaligned, &["multiple of 8"]);
}

#[test]
fn the_library_exports_in_memory_and_writes_all_files_or_none() {
    let table = regulator(&example("motor"), Precision::F32);
    let folder = folder!();
    let options = ExportOptions::new(Format::C).prefix("motor").address(0);
    let exported = export(&table, &options.clone().output(folder.path(""))).unwrap();
    let paths: Vec<_> = exported.files().iter().map(|file| file.path()).collect();
    assert_eq!(paths, [folder.path("motor.h"), folder.path("motor.c")]);
    assert!(matches!(
        exported.findings(),
        [Finding::UnusedOption {
            option: "address",
            ..
        }]
    ));
    assert!(!paths[0].exists());

    std::fs::create_dir(paths[1]).unwrap();
    assert!(exported.write().is_err() && !paths[0].exists());
    std::fs::remove_dir(paths[1]).unwrap();
    exported.write().unwrap();
    assert_eq!(folder.read("motor.c"), exported.files()[1].contents());

    let error = export(&table, &options.prefix("2fast")).unwrap_err();
    assert!(error.key() == Some("prefix") && !error.to_string().contains("--"));
}

#[test]
fn json_lists_the_files_and_the_findings() {
    let folder = golden_folder("v1-f32-dense");
    let printed = folder.json("export table --format rust --unroll 20 --self-test -o .");
    assert_eq!(printed["format"], "rust");
    assert_eq!(printed["files"][0]["bytes"], folder.read("drro.rs").len());
    assert_eq!(
        printed["files"][1]["bytes"],
        folder.read("drro.trace.csv").len()
    );
    let finding = &printed["findings"][0];
    assert_eq!(finding["kind"], "loops_remain");
    assert!((1..=20).contains(&finding["written_out"].as_u64().unwrap()));

    let enough = format!(
        "export table --format rust --unroll {} -o .",
        finding["terms"]
    );
    assert_eq!(folder.ok(&enough).err, "");
}
