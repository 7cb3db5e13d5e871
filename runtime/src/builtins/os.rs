//! The system calls that the standard library lacks. The builtins' unsafe code is all here.

#![allow(unsafe_code)]

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

/// Whether a read would return at once, after waiting that long, or else for as long as it takes.
pub fn is_readable(file: &File, patience: Option<Duration>) -> bool {
    let mut request = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let timeout = patience.map_or(-1, |patience| patience.as_millis() as libc::c_int);
    // SAFETY: the pointer is to one `pollfd`, which outlives the call.
    match unsafe { libc::poll(&raw mut request, 1, timeout) } {
        // The read will say what is wrong.
        -1 => io::Error::last_os_error().kind() != io::ErrorKind::Interrupted,
        ready => ready > 0,
    }
}

pub fn is_accessible(path: &Path, mode: i32) -> bool {
    let Ok(path) = CString::new(path.as_os_str().as_bytes()) else { return false };
    // SAFETY: the string ends in a zero and outlives the call.
    unsafe { libc::access(path.as_ptr(), mode) == 0 }
}

/// Returns the mask that was in force.
pub fn replace_umask(mask: libc::mode_t) -> libc::mode_t {
    // SAFETY: `umask` has no preconditions.
    unsafe { libc::umask(mask) }
}

/// The user and system time of this process, then of its finished children.
pub fn milliseconds_used() -> impl Iterator<Item = i64> {
    let times = [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].into_iter().flat_map(|who| {
        // SAFETY: `rusage` holds only numbers, and the pointer is to one that outlives the call.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(who, &raw mut usage);
            usage
        };
        [usage.ru_utime, usage.ru_stime]
    });
    times.map(|time| {
        Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000).as_millis() as i64
    })
}
