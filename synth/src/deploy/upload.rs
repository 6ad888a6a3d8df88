//! The host's side of a field update. `drro_runtime::update::protocol` defines the messages.

use crate::analysis::describe;
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::table::AnyTable;
use crate::text;
use drro_runtime::update::BLOCK;
use drro_runtime::update::protocol::{Deframer, FRAME, Reply, Request, encode};
use serde::Serialize;
use serialport::SerialPort;
use std::fmt;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

/// How often a transfer starts again, as after a reset of the device.
const RESTARTS: usize = 3;

/// The slowest standard rate.
const LEAST_BAUD: u32 = 50;

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: f64 = 10.0;

/// How long a device may take over a request, erasing a page included, before it is asked again.
const DEVICE_TIME: Duration = Duration::from_millis(300);

/// How long one read blocks. It bounds how late a timeout or an interruption is noticed.
const READ_TIME: Duration = Duration::from_millis(50);

/// The options of [`upload`].
#[derive(Clone, Debug)]
#[must_use]
pub struct UploadOptions {
    port: String,
    baud: u32,
    timeout: f64,
}

impl UploadOptions {
    /// The defaults for a serial port, such as `/dev/ttyACM0` or `COM3`.
    pub fn new(port: impl Into<String>) -> Self {
        Self {
            port: port.into(),
            baud: 115_200,
            timeout: 10.0,
        }
    }

    /// Bits per second. The default is 115200.
    pub fn baud(mut self, baud: u32) -> Self {
        self.baud = baud;
        self
    }

    /// Gives up when a request stays unanswered for this long, retries included. The default is 10.
    pub fn timeout(mut self, seconds: f64) -> Self {
        self.timeout = seconds;
        self
    }

    fn check(&self) -> Result<()> {
        let Self { baud, timeout, .. } = self;
        if !(0.01..=3600.0).contains(timeout) {
            let message = format!("is {timeout}; give 0.01 to 3600 seconds");
            return Err(Error::option("timeout", message));
        }
        if *baud < LEAST_BAUD {
            let message = format!("is {baud}; give at least {LEAST_BAUD}");
            return Err(Error::option("baud", message));
        }
        Ok(())
    }
}

/// A table that the device has taken, and now runs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Upload {
    /// The controller, in a line.
    pub controller: String,
    /// The problem's fingerprint, in hexadecimal.
    pub fingerprint: String,
    /// The size of the table.
    pub table_bytes: usize,
    /// How many requests had to be sent again.
    pub retries: usize,
}

impl fmt::Display for Upload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "The device now runs {} (fingerprint {}; {} bytes, {} retries)",
            self.controller, self.fingerprint, self.table_bytes, self.retries
        )
    }
}

/// Sends a table to a running device, which keeps its old one until the new one is whole and valid.
pub fn upload(
    table: impl Into<AnyTable>,
    options: &UploadOptions,
    progress: &Progress,
) -> Result<Upload> {
    options.check()?;
    let table = table.into();
    let mut link = Link::open(options, progress)?;
    let mut reply = Reply::OutOfOrder;
    for _ in 0..RESTARTS {
        reply = link
            .transfer(table.bytes(), table.checksum())
            .map_err(|error| error.in_file(options.port.as_ref()))?;
        if reply != Reply::OutOfOrder {
            break;
        }
    }
    if !matches!(reply, Reply::Active { checksum } if checksum == table.checksum()) {
        let cause = refusal(reply, &table);
        return Err(Error::failed(format!(
            "the device refused the table, and runs on with its old one: {cause}"
        )));
    }
    let (controller, fingerprint) = match &table {
        AnyTable::Controller(table) => (describe::headline(table.info()), table.info().fingerprint),
        AnyTable::Regulator(table) => (regulator_headline(table.info()), table.info().fingerprint),
    };
    Ok(Upload {
        controller,
        fingerprint: text::fingerprint(fingerprint),
        table_bytes: table.bytes().len(),
        retries: link.retries,
    })
}

fn regulator_headline(info: &drro_runtime::RegulatorInfo) -> String {
    let (policy, n, m, d, p) = (text::name(info.policy), info.n, info.m, info.d, info.p);
    format!("{policy} regulator, n = {n}, m = {m}, d = {d}, p = {p}")
}

/// USB serial devices stay silent until the host raises DTR, which Windows does not do by itself.
fn port_settings(options: &UploadOptions) -> serialport::SerialPortBuilder {
    serialport::new(&options.port, options.baud)
        .timeout(READ_TIME)
        .dtr_on_open(true)
}

struct Link<'p> {
    port: Box<dyn SerialPort>,
    progress: &'p Progress,
    frames: Deframer,
    id: u16,
    /// How long to wait before sending a request again.
    retry_after: Duration,
    timeout: Duration,
    retries: usize,
}

impl<'p> Link<'p> {
    fn open(options: &UploadOptions, progress: &'p Progress) -> Result<Self> {
        let port = port_settings(options).open().map_err(|error| {
            let port = &options.port;
            let message = format!("{port} cannot be opened as a serial port: {error}");
            Error::option("port", message)
        })?;
        let there_and_back = 2.0 * BITS_PER_BYTE * FRAME as f64 / f64::from(options.baud);
        let clock = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
        Ok(Self {
            port,
            progress,
            frames: Deframer::default(),
            // A reply left over from an earlier upload must not pass for one of ours.
            id: clock.subsec_micros() as u16,
            retry_after: Duration::from_secs_f64(there_and_back) + DEVICE_TIME,
            timeout: Duration::from_secs_f64(options.timeout),
            retries: 0,
        })
    }

    /// Sends the whole table, and returns the reply that ended the transfer.
    fn transfer(&mut self, table: &[u8], checksum: u32) -> Result<Reply> {
        let length = table.len() as u32;
        let blocks = (0..).step_by(BLOCK).zip(table.chunks(BLOCK));
        let blocks = blocks.map(|(offset, bytes)| Request::Block { offset, bytes });
        let mut sent = 0;
        for request in std::iter::once(Request::Begin { length }).chain(blocks) {
            let progress = self.progress;
            let report = move || progress.count("uploading", sent, table.len());
            if let Request::Block { bytes, .. } = request {
                sent += bytes.len();
            }
            match self.ask(&request, "The device keeps its old table", report)? {
                Reply::Received { bytes } if bytes as usize == sent => {}
                Reply::Received { .. } => return Ok(Reply::OutOfOrder),
                refusal => return Ok(refusal),
            }
        }
        // An interruption now would leave the outcome unknown, so the commit takes none.
        let outcome = "The device may run either table; upload again";
        self.ask(&Request::Commit { checksum }, outcome, || Ok(()))
    }

    /// Repeats a request until its reply arrives. `outcome` tells what a failure leaves behind.
    fn ask(
        &mut self,
        request: &Request<'_>,
        outcome: &str,
        report: impl Fn() -> Result<()>,
    ) -> Result<Reply> {
        let lost = |cause: &dyn fmt::Display| Error::failed(format!("{cause}. {outcome}"));
        self.id = self.id.wrapping_add(1);
        let mut buffer = [0; FRAME];
        let frame = encode(self.id, request, &mut buffer)
            .ok_or_else(|| lost(&"a request does not fit a frame"))?;
        let deadline = Instant::now() + self.timeout;
        while Instant::now() < deadline {
            report()?;
            let until = deadline.min(Instant::now() + self.retry_after);
            if let Some(reply) = self.exchange(frame, until).map_err(|error| lost(&error))? {
                return Ok(reply);
            }
            self.retries += 1;
        }
        Err(lost(&format!(
            "timed out: no answer in {:?}; check the cable, the baud rate and the firmware",
            self.timeout
        )))
    }

    /// Sends a frame once, and listens for its reply.
    fn exchange(&mut self, frame: &[u8], until: Instant) -> io::Result<Option<Reply>> {
        unless_transient(self.port.write_all(frame))?;
        while Instant::now() < until {
            let mut byte = [0];
            if unless_transient(self.port.read(&mut byte))? == Some(1)
                && let Some((id, reply)) = self.frames.push(byte[0])
                && id == self.id
            {
                return Ok(Some(reply));
            }
        }
        Ok(None)
    }
}

/// Turns an error that trying again may mend into `None`.
fn unless_transient<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    use ErrorKind::{Interrupted, TimedOut, WouldBlock};
    match result {
        Err(error) if matches!(error.kind(), TimedOut | Interrupted | WouldBlock) => Ok(None),
        other => other.map(Some),
    }
}

fn refusal(reply: Reply, table: &AnyTable) -> String {
    use AnyTable::{Controller, Regulator};
    let bytes = table.bytes().len();
    let plant = match table {
        Controller(table) => [table.info().n, table.info().m, table.info().d],
        Regulator(table) => [table.info().n, table.info().m, table.info().d],
    };
    match (reply, table) {
        (Reply::TooLarge { capacity }, Controller(_)) => format!(
            "it takes {bytes} bytes, and a slot holds {capacity}; use the compact layout or a \
             stationary controller"
        ),
        (Reply::TooLarge { capacity }, Regulator(_)) => {
            format!("it takes {bytes} bytes, and a slot holds {capacity}; enlarge the slots")
        }
        (Reply::Dimensions { expected }, _) => {
            format!("it has [n, m, d] = {plant:?}, and the firmware {expected:?}")
        }
        (Reply::RegulatorDimensions { expected }, Regulator(table)) => {
            let found = [table.info().p, table.info().tracked, table.info().delay];
            format!(
                "it has [sensors, set points, delay] = {found:?}, and the firmware {expected:?}"
            )
        }
        (Reply::OtherTrackedOutputs, _) => {
            "it tracks other outputs than the running table; flash it and restart instead"
                .to_owned()
        }
        (Reply::Precision, _) => format!(
            "it holds {}, and the firmware the other type; change `precision`",
            table.precision()
        ),
        (Reply::Version { supported: 1 }, Regulator(_)) => {
            "it is a regulator, and the firmware runs the paper's controller".to_owned()
        }
        (Reply::Version { supported: 2 }, Controller(_)) => {
            "it is the paper's controller, and the firmware runs a regulator".to_owned()
        }
        (Reply::Version { supported }, _) => {
            format!(
                "the firmware reads format {supported} only; use the drro that it was built with"
            )
        }
        (Reply::OtherPlant, _) => {
            let keys = match table {
                Controller(_) => "A, B or Xi",
                Regulator(_) => "A, B, Xi, C or delay",
            };
            format!(
                "it was made for another {keys} than the running table; flash it and restart instead"
            )
        }
        (Reply::MustMeasureDisturbance, Controller(table)) => {
            let sensing = describe::sensing(table.info());
            format!("the firmware has no disturbance sensor, and {sensing}")
        }
        (Reply::HorizonReached, _) => {
            "the running episode is already past its horizon; use a stationary table".to_owned()
        }
        (Reply::Damaged, _) => {
            "it did not read back from flash as it was sent; try again".to_owned()
        }
        (Reply::FlashFailed, _) => {
            "its flash reported an error; after a restart it may run either table".to_owned()
        }
        _ => "it kept losing its place; does it reset?".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A pseudo-terminal has no DTR line to watch, so this looks at the settings.
    #[test]
    fn the_port_opens_with_dtr_raised() {
        let settings = port_settings(&UploadOptions::new("COM3"));
        assert_eq!(settings, settings.clone().dtr_on_open(true));
        assert_ne!(settings, settings.clone().preserve_dtr_on_open());
    }
}
