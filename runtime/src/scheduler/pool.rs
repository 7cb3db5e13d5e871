//! Which workers are active, and how they sleep, stop and end.
//!
//! # Going to sleep
//!
//! Only an active worker can call an idle one, and it marks the other as active itself, under the
//! lock, before it signals. A sleeper looks at its mark under the same lock, so a call cannot fall
//! between its look and its sleep. Mail is posted and collected under that lock too, so no worker
//! goes idle with mail.
//!
//! # Detecting the end
//!
//! A worker rests only when it has no goals, offered ones included. The last active worker is told
//! so instead of resting: no goal is ready anywhere, and nobody else can make one ready. For the
//! same reason a worker that finds itself the only active one has the heap to itself.
//!
//! # Stopping for collection
//!
//! A worker holds the lock on its own state whenever it touches the heap. The collector raises a
//! flag and takes all those locks; the others see the flag at their next poll and let go until it
//! falls. One that wakes in between either blocks on its lock, or gets it and sees the flag.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::lock;

/// Waking a sleeping thread takes about this long, so a shorter wait is better spent spinning.
const SPIN: Duration = Duration::from_micros(100);

pub struct Pool<T> {
    state: Mutex<State<T>>,
    /// One for each worker, so that a call wakes only the one called.
    bells: Vec<Condvar>,
    /// Changed only under the lock; the polls read them without it.
    active: Vec<AtomicBool>,
    active_count: AtomicUsize,
    has_mail: Vec<AtomicBool>,
    stopping: AtomicBool,
    finished: AtomicBool,
}

struct State<T> {
    mail: Vec<Vec<T>>,
    started: Vec<bool>,
}

/// What a worker without goals is to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rest {
    /// It is now idle, must let go of the heap, and then [`Pool::sleep`].
    Granted,
    HasMail,
    /// It is the only active worker.
    Last,
}

impl<T> Pool<T> {
    /// Worker 0 is active and has a thread.
    pub fn new(workers: usize) -> Self {
        let state = State {
            mail: (0..workers).map(|_| vec![]).collect(),
            started: (0..workers).map(|worker| worker == 0).collect(),
        };
        Self {
            state: Mutex::new(state),
            bells: (0..workers).map(|_| Condvar::new()).collect(),
            active: (0..workers).map(|worker| AtomicBool::new(worker == 0)).collect(),
            active_count: AtomicUsize::new(1),
            has_mail: (0..workers).map(|_| AtomicBool::new(false)).collect(),
            stopping: AtomicBool::new(false),
            finished: AtomicBool::new(false),
        }
    }

    pub fn active_workers(&self) -> usize {
        self.active_count.load(Ordering::Acquire)
    }

    pub fn is_active(&self, worker: usize) -> bool {
        self.active[worker].load(Ordering::Acquire)
    }

    /// Makes a worker active, with mail to collect. Returns whether it needs a thread.
    #[must_use]
    pub fn call(&self, worker: usize, mail: Vec<T>) -> bool {
        let mut state = lock(&self.state);
        if !mail.is_empty() {
            state.mail[worker].extend(mail);
            self.has_mail[worker].store(true, Ordering::Relaxed);
        }
        if !self.is_active(worker) {
            self.active_count.fetch_add(1, Ordering::Relaxed);
            self.active[worker].store(true, Ordering::Release);
            self.bells[worker].notify_one();
        }
        !std::mem::replace(&mut state.started[worker], true)
    }

    pub fn take_mail(&self, worker: usize) -> Vec<T> {
        if !self.has_mail[worker].load(Ordering::Relaxed) {
            return vec![];
        }
        let mut state = lock(&self.state);
        self.has_mail[worker].store(false, Ordering::Relaxed);
        std::mem::take(&mut state.mail[worker])
    }

    pub fn each_mail(&self, visit: impl FnMut(&mut T)) {
        lock(&self.state).mail.iter_mut().flatten().for_each(visit);
    }

    pub fn rest(&self, worker: usize) -> Rest {
        let state = lock(&self.state);
        if !state.mail[worker].is_empty() {
            return Rest::HasMail;
        }
        if self.active_workers() == 1 {
            return Rest::Last;
        }
        self.active[worker].store(false, Ordering::Relaxed);
        self.active_count.fetch_sub(1, Ordering::Release);
        Rest::Granted
    }

    /// Returns when the worker is called, or the run is over.
    pub fn sleep(&self, worker: usize) {
        self.wait(worker, || self.is_active(worker));
    }

    pub fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::Acquire)
    }

    /// Asks the others to stop, and says whether the caller was the first to.
    pub fn stop(&self) -> bool {
        !self.stopping.swap(true, Ordering::AcqRel)
    }

    pub fn resume(&self) {
        self.announce(&self.stopping, false);
    }

    pub fn wait_for_resume(&self, worker: usize) {
        self.wait(worker, || !self.is_stopping());
    }

    pub fn is_finished(&self) -> bool {
        self.finished.load(Ordering::Acquire)
    }

    pub fn finish(&self) {
        self.announce(&self.finished, true);
    }

    fn announce(&self, flag: &AtomicBool, value: bool) {
        let _state = lock(&self.state);
        flag.store(value, Ordering::Release);
        for (worker, bell) in self.bells.iter().enumerate() {
            if self.is_active(worker) || self.is_finished() {
                bell.notify_one();
            }
        }
    }

    fn wait(&self, worker: usize, condition: impl Fn() -> bool) {
        let done = || condition() || self.is_finished();
        if spin_until(done) {
            return;
        }
        let mut state = lock(&self.state);
        while !done() {
            state = self.bells[worker].wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

/// Waits briefly without sleeping, and says whether that was enough.
pub fn spin_until(mut done: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !done() {
        if start.elapsed() > SPIN {
            return false;
        }
        // With more workers than cores, the one waited for may need this core.
        std::thread::yield_now();
    }
    true
}
