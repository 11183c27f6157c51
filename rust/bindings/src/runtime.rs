//! Runs a calculation for Python: on our own pool, without the GIL, open to Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, OnceLock, PoisonError};

use bosai_core::{Context, Error};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::import_exception!(bosai._base.errors, BosaiError);
pyo3::import_exception!(bosai._base.errors, InputError);
pyo3::import_exception!(bosai._base.errors, NoSolutionError);

const MOST_THREADS: usize = 512;

/// Runs `work` with the GIL released and turns its errors into Python's.
pub fn run<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Context) -> bosai_core::Result<T> + Send,
) -> PyResult<T> {
    let pool = pool(py);
    let signal = OnceLock::new();
    let should_stop = || Python::attach(check_for_stop).map_err(|error| signal.set(error)).is_err();
    let outcome =
        py.detach(|| catch_unwind(AssertUnwindSafe(|| work(&Context::new(pool, Some(&should_stop))))));
    if let Some(error) = signal.into_inner() {
        return Err(error);
    }
    match outcome {
        Ok(result) => result.map_err(to_python),
        Err(_) => {
            Err(BosaiError::new_err("a fault in bosai itself stopped the calculation; please report it"))
        }
    }
}

/// Only the main thread sees Ctrl-C. Work on an executor hears of it from the caller.
fn check_for_stop(py: Python<'_>) -> PyResult<()> {
    py.check_signals()?;
    py.import("bosai._base.stopping")?.call_method0("check").map(drop)
}

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        Error::NoSolution(message) => NoSolutionError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
    }
}

/// How many threads a calculation uses in this process.
#[pyfunction]
pub fn thread_count(py: Python<'_>) -> usize {
    pool(py).map_or(1, ThreadPool::current_num_threads)
}

/// This process's pool; none for a single thread. A forked child inherits the pool but not its
/// threads, so it makes its own. The lock is taken only under the GIL, so no fork finds it held.
fn pool(_gil: Python<'_>) -> Option<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, Option<&'static ThreadPool>)>> = Mutex::new(None);
    let mut slot = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    match *slot {
        Some((owner, pool)) if owner == process => pool,
        _ => slot.insert((process, new_pool())).1,
    }
}

fn new_pool() -> Option<&'static ThreadPool> {
    let from_variable = |name| std::env::var(name).ok()?.split(',').next()?.trim().parse().ok();
    let threads: usize = ["BOSAI_NUM_THREADS", "OMP_NUM_THREADS"]
        .into_iter()
        .find_map(|name| from_variable(name).filter(|&count| count > 0))
        .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    if threads == 1 {
        return None;
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS)).build().ok()?;
    Some(Box::leak(Box::new(pool)))
}
