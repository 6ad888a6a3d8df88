//! `Device`, which owns the flash and what runs on it.

use crate::flash::{Flash, SLOT, leak};
use crate::host::{owned, upload};
use crate::inventory;
use drro_runtime::update::protocol::Reply;
use drro_runtime::update::{Control, Device, MappedFlash, Slots, Store, Updater};
use drro_runtime::{Controller, Error, FromStates, Precision, Regulator, RegulatorTable, Table};
use drro_tests::device::regulator_table;
use drro_tests::{example, with_key};

type Recovering = Controller<'static, f32, 2, 1, 1, FromStates>;

fn slots(flash: &Flash) -> Slots<Flash> {
    Slots {
        flash: flash.clone(),
        start: 0,
        slot_bytes: SLOT,
        view: |flash, offset, length| flash.mapped(offset, length),
    }
}

fn boot(flash: &Flash, factory: &[u8]) -> Device<Recovering, Flash> {
    Device::controller(slots(flash), leak(factory)).unwrap()
}

fn send<C: Control>(device: &mut Device<C, Flash>, bytes: &[u8]) -> Reply {
    upload(bytes, |byte| owned(device.receive(byte)))
}

fn delta(device: &Device<Recovering, Flash>) -> Result<f64, Error> {
    device.info().map(|info| info.delta)
}

#[test]
fn a_device_gives_the_bits_of_a_controller_that_swaps() {
    let tables = ["0.1", "0.5", "2", "1"].map(|delta| leak(inventory(delta).bytes()));
    let mut device = boot(&Flash::blank(), tables[0]);
    let mut expected = Recovering::from_states(Table::load(tables[0]).unwrap()).unwrap();
    // The last two steps are past the horizon.
    for t in 0..22 {
        if let Some(&table) = tables.get(t / 5).filter(|_| t % 5 == 0) {
            assert!(matches!(send(&mut device, table), Reply::Active { .. }));
            expected.swap(Table::load(table).unwrap()).unwrap();
        }
        let x = [1.0 / (1.0 + t as f32), 0.3];
        assert_eq!(
            device.run(|controller| controller.step(&x)),
            expected.step(&x)
        );
    }
    assert!(expected.finished() && expected.samples() == 19);
}

#[test]
fn a_blank_or_damaged_device_waits_for_an_upload() {
    let mut damaged = inventory("0.1").bytes().to_vec();
    damaged[200] ^= 1;
    for (factory, cause) in [
        (&[0xFF; 512][..], Error::NotATable),
        (&damaged, Error::Checksum),
    ] {
        let flash = Flash::blank();
        let mut device = boot(&flash, factory);
        assert_eq!(
            device.run(|controller| controller.step(&[0.0; 2])),
            Err(cause)
        );
        assert_eq!(send(&mut device, &damaged), Reply::Damaged);
        assert_eq!(delta(&device), Err(cause));

        send(&mut device, inventory("0.7").bytes());
        assert!(device.run(|controller| controller.step(&[0.0; 2])).is_ok());
        assert_eq!(delta(&boot(&flash, factory)), Ok(0.7));
    }
}

#[test]
fn updates_outlive_a_damaged_factory_table_but_not_a_new_one() {
    let (flash, [first, second]) = (Flash::blank(), ["0.1", "0.9"].map(inventory));
    let mut device = boot(&flash, first.bytes());
    send(&mut device, inventory("0.2").bytes());
    send(&mut device, inventory("0.3").bytes());
    assert_eq!(delta(&boot(&flash, &[0; 512])), Ok(0.3));
    assert_eq!(delta(&boot(&flash, second.bytes())), Ok(0.9));
    // They may be for the plant as it was before, so they must not come back.
    assert_eq!(delta(&boot(&flash, &[0; 512])), Err(Error::NotATable));
}

#[test]
fn a_regulator_keeps_its_estimate_through_an_update_in_a_device_and_in_a_store() {
    type Heater = Regulator<'static, f32, 4, 2, 2, 2, 2, 2>;
    let heater = |key, value| {
        let problem = with_key(&example("heater"), key, value).parse().unwrap();
        leak(regulator_table(&problem, Precision::F32).bytes())
    };
    let (old, new, idle) = (
        heater("cost.R", "0.01"),
        heater("cost.R", "1"),
        [10.0, 20.0],
    );
    let [old_table, new_table] = [old, new].map(|bytes| RegulatorTable::load(bytes).unwrap());
    let mut device = Device::<Heater, _>::regulator(slots(&Flash::blank()), old, idle).unwrap();
    let store = Store::open_regulator(Flash::blank(), 0, SLOT, Some(old_table)).unwrap();
    let mut updater = Updater::new(store);
    let mut held = Heater::new(old_table, &idle).unwrap();
    let mut expected = held.clone();

    let (checksum, sizes) = (new_table.info().checksum, [2, 2, 2]);
    for (bytes, reply) in [
        (
            leak(inventory("1").bytes()),
            Reply::Version { supported: 2 },
        ),
        (
            heater("plant.delay", "1"),
            Reply::RegulatorDimensions { expected: sizes },
        ),
        (
            heater("sensors.track", "[1, 0]"),
            Reply::OtherTrackedOutputs,
        ),
        (heater("plant.dt", "2"), Reply::OtherPlant),
        (new, Reply::Active { checksum }),
    ] {
        assert_eq!(send(&mut device, bytes), reply);
        let receive = |byte| owned(updater.receive_regulator(byte, &mut held));
        assert_eq!(upload(bytes, receive), reply);
        if bytes == new {
            expected.swap(new_table).unwrap();
        }
        for y in [[45.0, 38.0], [45.1, 37.9]] {
            let command = expected.step(&y);
            assert_eq!(device.run(|heater| heater.step(&y)), command);
            assert_eq!(held.step(&y), command);
        }
    }
}
