//! The JSON keys of release 0.1.0, each with the type of its value. Commands may add to them.

use drro_tests::{example, folder};
use serde_json::Value;

/// Asserts that `found` has all that `released` has. A list stands for every entry of one.
fn assert_has(found: &Value, released: &Value, path: &str) {
    match (found, released) {
        (Value::Object(found), Value::Object(released)) => {
            for (key, released) in released {
                let path = format!("{path}.{key}");
                assert_has(found.get(key).expect(&path), released, &path);
            }
        }
        (Value::Array(found), Value::Array(released)) => {
            assert!(released.is_empty() || !found.is_empty(), "{path} is empty");
            for (entry, released) in found.iter().zip(released.iter().cycle()) {
                assert_has(entry, released, path);
            }
        }
        _ => assert_eq!(
            std::mem::discriminant(found),
            std::mem::discriminant(released),
            "{path} is {found}"
        ),
    }
}

#[test]
fn every_command_keeps_its_keys() {
    let folder = folder!();
    let log: String = (0..60).map(|i| format!("{}\n", i * i % 7)).collect();
    folder
        .write("p.toml", example("inventory"))
        .write("w.csv", format!("w0\n{log}"));
    let released: Value =
        serde_json::from_str(include_str!("../../data/released_keys.json")).unwrap();
    let commands = released.as_object().unwrap();
    assert_eq!(commands.len(), 7);
    for (command, keys) in commands {
        assert_has(&folder.json(command), keys, command);
    }
}
