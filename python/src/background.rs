//! Runs a library call beside Python, which keeps its other threads and its Ctrl-C.

use crate::error::Result;
use drro_synth::Progress;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// How often Python may handle its signals: too often for a person to notice a wait.
const SIGNAL_PERIOD: Duration = Duration::from_millis(50);
/// How long interrupted work may take to stop before the caller goes on without it. One iteration
/// of a large SDP takes far longer, and its thread then ends by itself after that iteration.
const TIME_TO_STOP: Duration = Duration::from_millis(500);
/// As much stack as the command has on Linux.
const STACK_BYTES: usize = 8 << 20;

/// Does `work` on other threads, without the GIL. If a signal's handler raises, as that of Ctrl-C
/// does, the work is told to stop and the exception goes to the caller.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
) -> Result<T> {
    let stop = Arc::new(AtomicBool::new(false));
    let progress = until(Arc::clone(&stop));
    let (sender, receiver) = mpsc::channel();
    let worker = move || {
        let result = in_own_pool(|| work(&progress));
        // After an interruption, nobody may be waiting.
        sender.send(result).ok();
    };
    let builder = thread::Builder::new().name("drro".to_owned());
    builder.spawn(worker).map_err(PyErr::from)?;

    py.detach(move || {
        loop {
            match receiver.recv_timeout(SIGNAL_PERIOD) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    let message = "drro stopped on a fault of its own; see standard error";
                    return Err(PyRuntimeError::new_err(message).into());
                }
            }
            if let Some(Err(interruption)) = Python::try_attach(|py| py.check_signals()) {
                stop.store(true, Ordering::Relaxed);
                receiver.recv_timeout(TIME_TO_STOP).ok();
                return Err(interruption.into());
            }
        }
    })
}

fn until(stop: Arc<AtomicBool>) -> Progress {
    Progress::new(move |_| {
        if stop.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })
}

/// The threads of rayon's global pool do not survive a fork, so a child of `multiprocessing` would
/// wait for them for ever. Each call therefore has threads of its own.
fn in_own_pool<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let builder = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    match builder.build() {
        Ok(pool) => pool.install(work),
        Err(error) => Err(PyRuntimeError::new_err(error.to_string()).into()),
    }
}
