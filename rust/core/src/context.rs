//! Threads and cancellation for one call.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use crate::{Error, Result};

const POLL_EVERY: Duration = Duration::from_millis(50);
/// Waking from sleep costs more than most short waits, so the caller first yields for this long.
const YIELD_FOR: Duration = Duration::from_micros(300);

/// Lends a calculation threads and tells it when to stop.
///
/// The calling thread does a share of all work, so a job of one piece costs no hand-over. Rayon's
/// global pool hangs in a forked child: use these methods, never a bare parallel iterator.
pub struct Context<'a> {
    pool: Option<&'a ThreadPool>,
    should_stop: Option<&'a (dyn Fn() -> bool + Sync)>,
    caller: ThreadId,
    last_poll: Mutex<Instant>,
    stopped: AtomicBool,
    /// Set while the threads are at work, so that a map inside a map stays on its own thread.
    lent: AtomicBool,
}

impl<'a> Context<'a> {
    /// `should_stop` is asked now and then, only ever on the thread that calls this.
    pub fn new(pool: Option<&'a ThreadPool>, should_stop: Option<&'a (dyn Fn() -> bool + Sync)>) -> Self {
        let caller = thread::current().id();
        Self {
            pool,
            should_stop,
            caller,
            last_poll: Mutex::new(Instant::now()),
            stopped: false.into(),
            lent: false.into(),
        }
    }

    /// One thread that is never interrupted.
    pub fn serial() -> Self {
        Self::new(None, None)
    }

    pub fn threads(&self) -> usize {
        self.pool.map_or(1, ThreadPool::current_num_threads)
    }

    /// Fails once the caller wants to stop. Costs about 50 ns; call it at least ten times a second.
    pub fn check(&self) -> Result<()> {
        if let Some(should_stop) = self.should_stop
            && thread::current().id() == self.caller
            && let Ok(mut last_poll) = self.last_poll.try_lock()
            && last_poll.elapsed() >= POLL_EVERY
            && !self.stopped.load(Relaxed)
        {
            self.stopped.store(should_stop(), Relaxed);
            *last_poll = Instant::now();
        }
        if self.stopped.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Applies `work` to each item in parallel. Results keep the items' order, and the error is
    /// that of the first item to fail. Items may be ranges, or disjoint `&mut` chunks of an output.
    pub fn map<I, T>(&self, items: I, work: impl Fn(I::Item) -> Result<T> + Sync) -> Result<Vec<T>>
    where
        I: ExactSizeIterator + Send,
        T: Send,
    {
        self.map_with(items, || (), |(), item| work(item))
    }

    /// Like [`Self::map`], with scratch space that each thread makes once and reuses.
    pub fn map_with<I, S, T>(
        &self,
        items: I,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, I::Item) -> Result<T> + Sync,
    ) -> Result<Vec<T>>
    where
        I: ExactSizeIterator + Send,
        T: Send,
    {
        let count = items.len();
        let helpers = self.threads().min(count).saturating_sub(1);
        let Some(pool) = self.pool.filter(|_| helpers > 0 && !self.lent.swap(true, Relaxed)) else {
            let mut space = scratch();
            return items.map(|item| self.check().and_then(|()| work(&mut space, item))).collect();
        };
        let queue = Mutex::new(items.enumerate());
        let done = Mutex::new(Vec::with_capacity(count));
        let failed = AtomicBool::new(false);
        let drain = || {
            let mut space = None;
            let mut results = Vec::new();
            while !failed.load(Relaxed) {
                let Some((index, item)) = lock(&queue).next() else { break };
                let result = self.check().and_then(|()| work(space.get_or_insert_with(&scratch), item));
                if result.is_err() {
                    failed.store(true, Relaxed);
                }
                results.push((index, result));
            }
            lock(&done).append(&mut results);
        };
        let running = AtomicUsize::new(helpers);
        let caller = thread::current();
        pool.in_place_scope(|scope| {
            for _ in 0..helpers {
                scope.spawn(|_| {
                    let _finish = Finish { running: &running, caller: &caller };
                    drain();
                });
            }
            drain();
            self.wait_for(&running);
        });
        self.lent.store(false, Relaxed);
        let mut results = std::mem::take(&mut *lock(&done));
        results.sort_unstable_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Keeps polling for a stop while other threads finish.
    fn wait_for(&self, running: &AtomicUsize) {
        let start = Instant::now();
        while running.load(Relaxed) > 0 {
            if start.elapsed() < YIELD_FOR {
                thread::yield_now();
            } else {
                thread::park_timeout(POLL_EVERY);
                let _ = self.check();
            }
        }
    }
}

/// Counts a helper as finished even if it panics.
struct Finish<'a> {
    running: &'a AtomicUsize,
    caller: &'a thread::Thread,
}

impl Drop for Finish<'_> {
    fn drop(&mut self) {
        self.running.fetch_sub(1, Relaxed);
        self.caller.unpark();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pool() -> ThreadPool {
        rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap()
    }

    #[test]
    fn results_keep_their_order() {
        let pool = pool();
        let squares = Context::new(Some(&pool), None).map(0..1000usize, |i| Ok(i * i)).unwrap();
        assert_eq!(squares, (0..1000).map(|i| i * i).collect::<Vec<_>>());
    }

    #[test]
    fn the_first_failure_is_the_one_reported() {
        let pool = pool();
        let fail_late = |i: usize| if i >= 500 { Err(Error::Input(i.to_string())) } else { Ok(()) };
        let outcome = Context::new(Some(&pool), None).map(0..1000, fail_late);
        assert_eq!(outcome, Err(Error::Input("500".into())));
    }

    #[test]
    fn a_stop_reaches_every_thread() {
        let pool = pool();
        let context = Context::new(Some(&pool), Some(&|| true));
        let endless = |_| -> Result<()> {
            loop {
                context.check()?;
            }
        };
        assert_eq!(context.map(0..3, endless), Err(Error::Interrupted));
    }
}
