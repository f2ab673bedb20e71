//! SIGINT and SIGTERM. They flush the output and end the process, unless a search has asked to hear of
//! Ctrl-C. A signal that was ignored when the process started stays ignored.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Once, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::buffer;

/// How long the last flush may take. A reader that has stalled must not keep the process alive.
const FLUSH_PATIENCE: Duration = Duration::from_millis(800);
/// A second SIGINT this soon is the same one: `timeout` sends it to the process and then to its group.
const ECHO: Duration = Duration::from_millis(500);
const THREAD_STACK: usize = 128 << 10;

static CATCHING: AtomicBool = AtomicBool::new(false);
static CAUGHT: AtomicBool = AtomicBool::new(false);

/// While this lives, the first Ctrl-C is only noted, for [`ctrl_c_pressed`]. The next ends the process.
pub struct CatchCtrlC(());

impl CatchCtrlC {
    pub fn start() -> Self {
        CATCHING.store(true, Ordering::Relaxed);
        watch();
        Self(())
    }
}

impl Drop for CatchCtrlC {
    fn drop(&mut self) {
        CATCHING.store(false, Ordering::Relaxed);
    }
}

pub fn ctrl_c_pressed() -> bool {
    CAUGHT.load(Ordering::Relaxed)
}

/// Whether a [`CatchCtrlC`] lives.
pub(super) fn catching() -> bool {
    CATCHING.load(Ordering::Relaxed)
}

/// Does what SIGINT would, for a Ctrl-C that was read as a key.
pub fn obey_ctrl_c() {
    if !is_ignored(SIGINT) {
        flush_and_die(SIGINT);
    }
}

/// Starts the thread that acts on the signals, unless it runs already.
pub(super) fn watch() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let (ready, is_ready) = mpsc::channel::<()>();
        let watch = move || {
            let signals = Signals::new([SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)));
            drop(ready);
            signals.into_iter().for_each(act_on);
        };
        if thread::Builder::new().stack_size(THREAD_STACK).spawn(watch).is_ok() {
            let _ = is_ready.recv();
        }
    });
}

fn act_on(mut signals: Signals) {
    let mut caught: Option<Instant> = None;
    for signal in signals.forever() {
        match (signal, caught) {
            (SIGINT, None) if catching() => {
                caught = Some(Instant::now());
                CAUGHT.store(true, Ordering::Relaxed);
            }
            (SIGINT, Some(first)) if first.elapsed() < ECHO => {}
            _ => flush_and_die(signal),
        }
    }
}

/// Asking `sigaction` would take unsafe code, so this reads the kernel's account of the process.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read("/proc/self/status").unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let mask =
        status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

fn flush_and_die(signal: i32) {
    let die = move || _ = signal_hook::low_level::emulate_default_handler(signal);
    let deadline = thread::Builder::new().stack_size(THREAD_STACK).spawn(move || {
        thread::sleep(FLUSH_PATIENCE);
        die();
    });
    if deadline.is_ok() {
        buffer::flush_for_good();
    }
    die();
}
