//! The host's side of a field update. `drro_runtime::update::protocol` defines the messages.

use super::{console, inspect};
use crate::error::{Error, Result};
use crate::table::GainTable;
use drro_runtime::Info;
use drro_runtime::update::BLOCK;
use drro_runtime::update::protocol::{Deframer, FRAME, Reply, Request, encode};
use serialport::SerialPort;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// How often a transfer starts again, as after a reset of the device.
const RESTARTS: usize = 3;

#[derive(clap::Args)]
#[command(
    after_help = "The device keeps running its old table until the new one is whole and valid. The CRCs catch \
accidents; they do not authenticate the sender.

Examples:
  drro upload gains.drro --port /dev/ttyACM0"
)]
pub(super) struct Arguments {
    /// The gain table
    table: PathBuf,
    /// The serial port, such as /dev/ttyACM0 or COM3
    #[arg(long, value_name = "PATH")]
    port: String,
    /// Bits per second
    #[arg(long, default_value = "115200", value_parser = clap::value_parser!(u32).range(50..))]
    baud: u32,
    /// Give up when a request stays unanswered for this long, retries included
    #[arg(long, default_value = "10", value_name = "SECONDS")]
    timeout: f64,
}

struct Link {
    port: Box<dyn SerialPort>,
    frames: Deframer,
    id: u16,
    /// How long to wait before sending a request again.
    patience: Duration,
    timeout: Duration,
    retries: usize,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    if !(0.01..=3600.0).contains(&arguments.timeout) {
        return Err(Error::at(
            "--timeout",
            format!("is {}; give 0.01 to 3600 seconds", arguments.timeout),
        ));
    }
    let table = GainTable::from_file(&arguments.table)?;
    let port = serialport::new(&arguments.port, arguments.baud)
        .timeout(Duration::from_millis(50))
        .open();
    let port = port.map_err(|error| {
        Error::at(
            "--port",
            format!(
                "{} cannot be opened as a serial port: {error}",
                arguments.port
            ),
        )
    })?;
    let on_the_wire =
        Duration::from_secs_f64(2.0 * 10.0 * FRAME as f64 / f64::from(arguments.baud));
    let mut link = Link {
        port,
        frames: Deframer::default(),
        // A reply left over from an earlier upload must not pass for one of ours.
        id: std::time::UNIX_EPOCH
            .elapsed()
            .map_or(0, |time| time.subsec_micros() as u16),
        patience: on_the_wire + Duration::from_millis(300),
        timeout: Duration::from_secs_f64(arguments.timeout),
        retries: 0,
    };
    let mut reply = Reply::OutOfOrder;
    for _ in 0..RESTARTS {
        reply = link
            .transfer(&table)
            .map_err(|error| error.in_file(arguments.port.as_ref()))?;
        if reply != Reply::OutOfOrder {
            break;
        }
    }
    let info = table.info();
    if reply
        != (Reply::Active {
            checksum: info.checksum,
        })
    {
        let cause = refusal(reply, info);
        return Err(Error::failed(format!(
            "the device refused the table, and runs on with its old one: {cause}"
        ))
        .in_file(&arguments.table));
    }
    let (headline, fingerprint) = (
        inspect::headline(info),
        inspect::fingerprint(info.fingerprint),
    );
    console::print(format!(
        "The device now runs {headline} (fingerprint {fingerprint}; {} bytes, {} retries)",
        info.bytes, link.retries
    ))
}

impl Link {
    /// Sends the whole table, and returns the reply that ended the transfer.
    fn transfer(&mut self, table: &GainTable) -> Result<Reply> {
        let bytes = table.bytes();
        let bar = console::bar(bytes.len(), "uploading");
        let blocks = (0..)
            .step_by(BLOCK)
            .zip(bytes.chunks(BLOCK))
            .map(|(offset, bytes)| Request::Block { offset, bytes });
        let mut sent = 0;
        for request in [Request::Begin {
            length: bytes.len() as u32,
        }]
        .into_iter()
        .chain(blocks)
        {
            sent += if let Request::Block { bytes, .. } = request {
                bytes.len() as u32
            } else {
                0
            };
            match self.ask(&request, "The device keeps its old table")? {
                Reply::Received { bytes } if bytes == sent => bar.set_position(sent.into()),
                Reply::Received { .. } => return Ok(Reply::OutOfOrder),
                refusal => return Ok(refusal),
            }
        }
        self.ask(
            &Request::Commit {
                checksum: table.info().checksum,
            },
            "The device may run either table; upload again",
        )
    }

    /// Repeats a request until its reply arrives. `state` tells what a failure leaves behind.
    fn ask(&mut self, request: &Request<'_>, state: &str) -> Result<Reply> {
        let lost = |cause: &dyn std::fmt::Display| Error::failed(format!("{cause}. {state}"));
        self.id = self.id.wrapping_add(1);
        let mut buffer = [0; FRAME];
        let frame = encode(self.id, request, &mut buffer)
            .ok_or_else(|| lost(&"a request does not fit a frame"))?;
        let passing = |error: &std::io::Error| {
            matches!(
                error.kind(),
                ErrorKind::TimedOut | ErrorKind::Interrupted | ErrorKind::WouldBlock
            )
        };
        let deadline = Instant::now() + self.timeout;
        while Instant::now() < deadline {
            if let Some(error) = self
                .port
                .write_all(frame)
                .err()
                .filter(|error| !passing(error))
            {
                return Err(lost(&error));
            }
            let again = deadline.min(Instant::now() + self.patience);
            while Instant::now() < again {
                let mut byte = [0];
                match self.port.read(&mut byte) {
                    Ok(1) => match self.frames.push(byte[0]) {
                        Some((id, reply)) if id == self.id => return Ok(reply),
                        _ => {}
                    },
                    Err(error) if !passing(&error) => return Err(lost(&error)),
                    _ => {}
                }
            }
            self.retries += 1;
        }
        Err(lost(&format!(
            "timed out: no answer in {:?}; check the cable, the baud rate and the firmware",
            self.timeout
        )))
    }
}

fn refusal(reply: Reply, info: &Info) -> String {
    match reply {
        Reply::TooLarge { capacity } => {
            format!(
                "it takes {} bytes, and a slot holds {capacity}; use the compact layout or a stationary controller",
                info.bytes
            )
        }
        Reply::Dimensions { expected } => {
            format!("it has [n, m, d] = {:?}, and the firmware {expected:?}", [info.n, info.m, info.d])
        }
        Reply::Precision => format!("it holds {}, and the firmware the other type; change --precision", info.precision),
        Reply::Version { supported } => format!("the firmware reads formats up to {supported}; update the firmware"),
        Reply::OtherPlant => {
            "it was made for another A, B or Xi than the running table; flash it and restart instead".to_owned()
        }
        Reply::MustMeasureDisturbance => {
            format!("the firmware has no disturbance sensor, and {}", inspect::sensing(info))
        }
        Reply::HorizonReached => "the running episode is already past its horizon; use a stationary table".to_owned(),
        Reply::Damaged => "it did not read back from flash as it was sent; try again".to_owned(),
        Reply::FlashFailed => "its flash reported an error; after a restart it may run either table".to_owned(),
        Reply::OutOfOrder | Reply::Received { .. } | Reply::Active { .. } => {
            "it kept losing its place; does it reset?".to_owned()
        }
    }
}
