//! Reads and writes that wait, even where another process has made the stream non-blocking.

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

/// Writes all of `bytes`, with no buffer in between.
pub fn write_all(stream: impl AsFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match patiently(&stream, PollFlags::OUT, || Ok(rustix::io::write(&stream, bytes)?))? {
            0 => return Err(ErrorKind::WriteZero.into()),
            written => bytes = &bytes[written..],
        }
    }
    Ok(())
}

/// Repeats `read`, which reads standard input, until it has no need to wait.
pub fn read_stdin<T>(read: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    patiently(io::stdin(), PollFlags::IN, read)
}

/// Whether a read of standard input would return, if not at once then within `patience`.
pub fn stdin_is_ready(patience: Duration) -> bool {
    let patience = Timespec::try_from(patience).ok();
    !matches!(
        poll(&mut [PollFd::new(&io::stdin(), PollFlags::IN)], patience.as_ref()),
        Ok(0) | Err(Errno::INTR)
    )
}

pub fn is_nonblocking(stream: impl AsFd) -> bool {
    rustix::fs::fcntl_getfl(stream).is_ok_and(|flags| flags.contains(rustix::fs::OFlags::NONBLOCK))
}

fn patiently<T>(
    stream: impl AsFd,
    ready: PollFlags,
    mut attempt: impl FnMut() -> io::Result<T>,
) -> io::Result<T> {
    loop {
        match attempt() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                match poll(&mut [PollFd::new(&stream, ready)], None) {
                    Ok(_) | Err(Errno::INTR) => {}
                    Err(error) => return Err(error.into()),
                }
            }
            result => return result,
        }
    }
}
