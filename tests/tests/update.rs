//! The two-slot store and the update protocol, on a mock flash that can lose power.

#[path = "update/device.rs"]
mod device;
#[path = "update/flash.rs"]
mod flash;
#[path = "update/host.rs"]
mod host;

use drro_runtime::update::protocol::Reply;
use drro_runtime::update::{BLOCK, Mapped, MappedFlash, Store, StoreError, Updater};
use drro_runtime::{Controller, Layout, Precision, Table};
use drro_synth::GainTable;
use drro_tests::{example, table, with_key};
use flash::{Flash, SLOT, leak};
use host::{owned, upload};

fn inventory(delta: &str) -> GainTable {
    table(
        &with_key(&example("inventory"), "disturbance.delta", delta),
        Precision::F32,
        Layout::Dense,
    )
}

fn open(flash: &Flash) -> Store<'static, f32, Flash> {
    Store::open(flash.clone(), 0, SLOT, None).unwrap()
}

fn install(flash: &Flash, bytes: &[u8]) -> Result<(), StoreError> {
    write(open(flash), bytes)
}

fn write(
    mut store: Store<'static, f32, impl MappedFlash<'static>>,
    bytes: &[u8],
) -> Result<(), StoreError> {
    store.begin(bytes.len() as u32)?;
    bytes
        .chunks(BLOCK)
        .try_for_each(|block| store.write(block))?;
    store.commit(|_| Ok(())).map(drop)
}

fn booted(flash: &Flash) -> Option<f64> {
    open(flash).active().map(|table| table.info().delta)
}

#[test]
fn a_power_cut_at_any_moment_leaves_the_old_table_or_the_new() {
    let tables = ["0.1", "0.2", "0.3", "0.4"].map(inventory);
    let mut cuts = 0;
    // Emulated flash starts as zeros, and real flash as ones.
    for blank in [0x00, 0xFF] {
        let (mut contents, mut old) = (vec![blank; 2 * SLOT as usize], None);
        for table in &tables {
            let new = Some(table.info().delta);
            'budgets: for budget in 0.. {
                for tear in 0..5 {
                    let flash = Flash::new(contents.clone(), budget, tear);
                    if install(&flash, table.bytes()).is_ok() {
                        assert_eq!(booted(&flash), new);
                        (contents, old) = (flash.contents(), new);
                        break 'budgets;
                    }
                    cuts += 1;
                    let restarted = Flash::new(flash.contents(), usize::MAX, 0);
                    assert!(
                        [old, new].contains(&booted(&restarted)),
                        "cut after {budget} operations"
                    );
                    install(&restarted, table.bytes()).unwrap();
                    assert_eq!(booted(&restarted), new);
                }
            }
        }
    }
    println!("{cuts} power cuts");
    assert!(cuts > 2000);
}

#[test]
fn a_slot_that_rots_falls_back_to_the_other() {
    let flash = Flash::blank();
    ["0.1", "0.2"]
        .into_iter()
        .for_each(|delta| install(&flash, inventory(delta).bytes()).unwrap());
    flash.flip(SLOT + 400, 4);
    assert_eq!(booted(&flash), Some(0.1));
    assert_eq!(
        Store::<f32, _>::open(flash, 0, 2 * SLOT, None).err(),
        Some(StoreError::Geometry)
    );
}

#[test]
fn a_newly_flashed_factory_table_outranks_earlier_updates() {
    let flash = Flash::blank();
    let [first, update, second] =
        ["0.1", "0.2", "0.3"].map(|delta| &*Box::leak(Box::new(inventory(delta))));
    let under = |factory: &'static GainTable| {
        Store::<f32, _>::open(flash.clone(), 0, SLOT, Table::load(factory.bytes()).ok()).unwrap()
    };
    let mut store = under(first);
    assert_eq!(store.active().unwrap().info(), first.info());
    store.begin(update.bytes().len() as u32).unwrap();
    update
        .bytes()
        .chunks(BLOCK)
        .for_each(|block| store.write(block).unwrap());
    store.commit(|_| Ok(())).unwrap();
    assert_eq!(under(first).active().unwrap().info(), update.info());
    assert_eq!(under(second).active().unwrap().info(), second.info());
}

struct Device {
    updater: Updater<'static, f32, Flash>,
    controller: Controller<'static, f32, 2, 1, 1>,
}

impl Device {
    fn upload(&mut self, bytes: &[u8]) -> Reply {
        upload(bytes, |byte| {
            owned(self.updater.receive(byte, &mut self.controller))
        })
    }
}

#[test]
fn the_updater_swaps_good_tables_and_refuses_the_rest() {
    let flash = Flash::blank();
    let [old, new] = ["0.5", "2"].map(|delta| &*Box::leak(Box::new(inventory(delta))));
    let [controller, mut expected] =
        [old, new].map(|table| Controller::new(Table::load(table.bytes()).unwrap()).unwrap());
    let mut device = Device {
        updater: Updater::new(open(&flash)),
        controller,
    };
    for controller in [&mut device.controller, &mut expected] {
        controller
            .step(&[1.0, 0.0])
            .and_then(|_| controller.observe(&[0.3]))
            .unwrap();
    }
    let variant = |key: &str, value: &str, precision| {
        table(
            &with_key(&example("inventory"), key, value),
            precision,
            Layout::Dense,
        )
        .bytes()
        .to_vec()
    };
    let mut corrupt = new.bytes().to_vec();
    corrupt[300] ^= 1;
    let cartpole = table(
        &with_key(&example("cartpole"), "horizon", "5"),
        Precision::F32,
        Layout::Dense,
    );
    let before = format!("{:?}", device.controller);
    for (bytes, refusal) in [
        (corrupt, Reply::Damaged),
        (
            variant("horizon", "500", Precision::F32),
            Reply::TooLarge {
                capacity: SLOT - BLOCK as u32,
            },
        ),
        (variant("horizon", "20", Precision::F64), Reply::Precision),
        (
            variant("plant.B", "[2, 0]", Precision::F32),
            Reply::OtherPlant,
        ),
        (
            cartpole.bytes().to_vec(),
            Reply::Dimensions {
                expected: [2, 1, 1],
            },
        ),
    ] {
        assert_eq!(device.upload(&bytes), refusal);
        assert_eq!(
            (format!("{:?}", device.controller), booted(&flash)),
            (before.clone(), None)
        );
    }
    assert_eq!(
        device.upload(new.bytes()),
        Reply::Active {
            checksum: new.info().checksum
        }
    );
    assert_eq!(
        (device.controller.step(&[0.2, 0.1]), booted(&flash)),
        (expected.step(&[0.2, 0.1]), Some(2.0))
    );
}

#[test]
fn with_ecc_a_boot_after_any_power_cut_touches_no_torn_word_but_a_record() {
    let (mut before, mut old, mut reported) = (Flash::blank().with_ecc(), None, 0);
    for table in ["0.1", "0.2", "0.3", "0.4"].map(inventory) {
        let new = Some(table.info().delta);
        'budgets: for budget in 0.. {
            for tear in 0..3 {
                let flash = before.restarted(budget, tear);
                if install(&flash, table.bytes()).is_ok() {
                    (before, old) = (flash, new);
                    break 'budgets;
                }
                // The mock panics if a torn word is mapped.
                let restarted = flash.restarted(usize::MAX, 0);
                assert_eq!(booted(&restarted), old);
                let unreadable = restarted.unreadable();
                assert!(unreadable.iter().all(|offset| offset % SLOT == 0));
                reported += unreadable.len();
                install(&restarted, table.bytes()).unwrap();
                assert_eq!(booted(&restarted), new);
            }
        }
    }
    assert!(reported >= 24);
}

#[test]
fn a_word_that_the_driver_cannot_read_empties_only_its_slot() {
    for offset in [0, 8, 256, 400, 256 + 480] {
        let flash = Flash::blank().with_ecc();
        for delta in ["0.1", "0.2"] {
            install(&flash, inventory(delta).bytes()).unwrap();
        }
        flash.tear_word(SLOT + offset);
        assert_eq!(booted(&flash), Some(0.1), "offset {offset}");
    }
}

#[test]
fn a_damaged_factory_table_discards_no_update() {
    let flash = Flash::blank();
    let [first, second] = ["0.1", "0.9"].map(|delta| leak(inventory(delta).bytes()));
    let under = |factory: &'static [u8]| {
        Store::<f32, _>::open(flash.clone(), 0, SLOT, Table::load(factory).ok()).unwrap()
    };
    let update = |factory, delta| write(under(factory), inventory(delta).bytes()).unwrap();
    let delta = |factory| under(factory).active().unwrap().info().delta;
    update(first, "0.2");
    update(first, "0.3");
    for bit in (0..8 * first.len()).step_by(7) {
        let mut damaged = first.to_vec();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(delta(leak(&damaged)), 0.3);
    }
    // An update made meanwhile still counts when the factory table reads well again.
    update(&[], "0.4");
    assert_eq!([delta(&[]), delta(first)], [0.4, 0.4]);
    // The first update under a new factory table is newer than those that it outranks.
    update(second, "0.5");
    assert_eq!([delta(&[]), delta(second)], [0.5, 0.5]);
}

#[test]
fn a_blank_store_takes_its_first_table_over_the_port() {
    let flash = Flash::blank();
    let (mut updater, mut started) = (Updater::new(open(&flash)), None);
    let mut send = |table: &GainTable| {
        let start = Controller::<f32, 2, 1, 1>::new;
        upload(table.bytes(), |byte| {
            owned(updater.receive_first(byte, &mut started, start))
        })
    };
    let short = with_key(&example("cartpole"), "horizon", "5");
    let cartpole = table(&short, Precision::F32, Layout::Dense);
    assert!(matches!(send(&cartpole), Reply::Dimensions { .. }));
    assert!(matches!(send(&inventory("0.3")), Reply::Active { .. }));
    assert!(started.unwrap().step(&[1.0, 0.0]).is_ok());
    assert_eq!(booted(&flash), Some(0.3));
}

#[test]
fn the_adapter_maps_a_driver_of_another_crate() {
    thread_local!(static CHIP: Flash = Flash::blank());
    let open = || {
        let map = |offset, length| CHIP.with(|chip| chip.mapped(offset, length));
        Store::<f32, _>::open(Mapped::new(CHIP.with(Flash::clone), map), 0, SLOT, None).unwrap()
    };
    write(open(), inventory("0.3").bytes()).unwrap();
    assert_eq!(open().active().unwrap().info().delta, 0.3);
}
