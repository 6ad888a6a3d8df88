//! The two-slot store and the update protocol, on a mock flash that can lose power.

use drro_runtime::update::protocol::{Deframer, FRAME, Reply, Request, encode};
use drro_runtime::update::{BLOCK, MappedFlash, Store, StoreError, Updater};
use drro_runtime::{Aligned, Controller, Layout, Precision, Table};
use drro_synth::GainTable;
use drro_tests::random::rng;
use drro_tests::{example, table, with_key};
use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_write,
};
use rand::RngExt;
use std::cell::RefCell;
use std::rc::Rc;

const SLOT: u32 = 2048;
const PAGE: usize = 512;

#[derive(Clone)]
struct Chip {
    bytes: Vec<u8>,
    /// Page erases and word writes left before the power fails, in the middle of the next one.
    budget: usize,
    tear: u64,
}

#[derive(Clone)]
struct Flash(Rc<RefCell<Chip>>);

impl Flash {
    fn new(bytes: Vec<u8>, budget: usize, tear: u64) -> Self {
        Self(Rc::new(RefCell::new(Chip {
            bytes,
            budget,
            tear,
        })))
    }

    /// Moves some bytes to `target`. When the power fails, none, all or a random set of the bits get there.
    fn operate(&self, offset: usize, target: &[u8]) -> Result<(), NorFlashErrorKind> {
        let chip = &mut *self.0.borrow_mut();
        let mut rng = rng(chip.tear);
        let fails = chip.budget == 0;
        for (byte, &target) in chip.bytes[offset..].iter_mut().zip(target) {
            let moved: u8 = if fails {
                [0, 0xFF]
                    .get(chip.tear as usize)
                    .copied()
                    .unwrap_or_else(|| rng.random())
            } else {
                0xFF
            };
            *byte = *byte & !moved | target & moved;
        }
        chip.budget = chip.budget.saturating_sub(1);
        if fails {
            Err(NorFlashErrorKind::Other)
        } else {
            Ok(())
        }
    }

    fn contents(&self) -> Vec<u8> {
        self.0.borrow().bytes.clone()
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(self.mapped(offset, bytes.len() as u32));
        Ok(())
    }

    fn capacity(&self) -> usize {
        2 * SLOT as usize
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to).unwrap();
        (from..to)
            .step_by(PAGE)
            .try_for_each(|page| self.operate(page as usize, &[0xFF; PAGE]))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len()).unwrap();
        assert!(
            self.0.borrow().bytes[offset as usize..][..bytes.len()]
                .iter()
                .all(|&byte| byte == 0xFF),
            "written without an erase"
        );
        (offset as usize..)
            .step_by(8)
            .zip(bytes.chunks(8))
            .try_for_each(|(offset, word)| self.operate(offset, word))
    }
}

impl MappedFlash<'static> for Flash {
    fn mapped(&self, offset: u32, length: u32) -> &'static [u8] {
        let copy = &mut Box::leak(Box::new(Aligned([0; SLOT as usize]))).0[..length as usize];
        copy.copy_from_slice(&self.0.borrow().bytes[offset as usize..][..length as usize]);
        copy
    }
}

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
    let mut store = open(flash);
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
    let flash = Flash::new(vec![0xFF; 2 * SLOT as usize], usize::MAX, 0);
    ["0.1", "0.2"]
        .into_iter()
        .for_each(|delta| install(&flash, inventory(delta).bytes()).unwrap());
    flash.0.borrow_mut().bytes[SLOT as usize + 400] ^= 4;
    assert_eq!(booted(&flash), Some(0.1));
    assert_eq!(
        Store::<f32, _>::open(flash, 0, 2 * SLOT, None).err(),
        Some(StoreError::Geometry)
    );
}

#[test]
fn a_newly_flashed_factory_table_outranks_earlier_updates() {
    let flash = Flash::new(vec![0xFF; 2 * SLOT as usize], usize::MAX, 0);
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
    fn hear(&mut self, bytes: &[u8]) -> Option<Reply> {
        let (mut frames, mut reply) = (Deframer::default(), None);
        for &byte in bytes {
            for &byte in self
                .updater
                .receive(byte, &mut self.controller)
                .unwrap_or_default()
            {
                reply = reply.or(frames.push(byte).map(|(_, reply)| reply));
            }
        }
        reply
    }

    /// Sends every request after noise and a damaged copy of itself, and then twice.
    fn upload(&mut self, bytes: &[u8]) -> Reply {
        let rng = &mut rng(bytes.len() as u64);
        let blocks = (0..)
            .step_by(BLOCK)
            .zip(bytes.chunks(BLOCK))
            .map(|(offset, bytes)| Request::Block { offset, bytes });
        let commit = Request::Commit {
            checksum: u32::from_le_bytes(*bytes.last_chunk().unwrap()),
        };
        for request in [Request::Begin {
            length: bytes.len() as u32,
        }]
        .into_iter()
        .chain(blocks)
        .chain([commit])
        {
            let frame = encode(7, &request, &mut [0; FRAME]).unwrap().to_vec();
            let mut damaged = frame.clone();
            damaged[rng.random_range(1..frame.len() - 1)] ^= 0x10;
            assert_eq!(self.hear(&damaged), None);
            assert_eq!(
                self.hear(&(0..900).map(|_| rng.random()).collect::<Vec<u8>>()),
                None
            );
            let reply = self.hear(&frame).unwrap();
            if matches!(reply, Reply::Received { .. } | Reply::Active { .. }) {
                assert_eq!(self.hear(&frame), Some(reply));
            }
            if !matches!(reply, Reply::Received { .. }) {
                return reply;
            }
        }
        unreachable!("a commit is never answered with a count")
    }
}

#[test]
fn the_updater_swaps_good_tables_and_refuses_the_rest() {
    let flash = Flash::new(vec![0xFF; 2 * SLOT as usize], usize::MAX, 0);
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
