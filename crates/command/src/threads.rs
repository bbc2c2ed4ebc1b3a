//! The threads on which every front end runs its work.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Mutex, MutexGuard, PoisonError},
};

use epimetra_text::{Result, refusal};

/// Deeply nested formulas are walked by recursion, and the default stack of a thread is small.
const STACK_BYTES: usize = 64 << 20;
const MOST_THREADS: usize = 1024;

/// Does the work on a pool of its own, with this many threads, or with one a core if 0.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.min(MOST_THREADS))
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|error| {
        refusal!(
            "no-threads",
            "Cannot start threads: {error}. Try --threads 1.",
            "Не удаётся запустить потоки (`{error}`). Попробуйте --threads 1."
        )
    })?;
    contained(|| pool.install(work))
}

/// Turns a panic into a refusal of one line.
pub fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        let cause = cause.and_then(|cause| cause.lines().next()).unwrap_or("?");
        Err(refusal!(
            "internal-fault",
            "Epimetra met a fault of its own ({cause}) and gives no answer. Please report it, with the command.",
            "В Epimetra произошёл внутренний сбой (`{cause}`), ответа нет. Пожалуйста, сообщите о нём, указав команду."
        ))
    })
}

/// A contained panic must not lock the others out.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A panic that is caught on the way, as from a damaged workbook, is no news, and any other ends as a refusal.
pub fn silence_panics() {
    if std::env::var_os("RUST_BACKTRACE").is_none_or(|wanted| wanted == "0") {
        std::panic::set_hook(Box::new(|_| {}));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_a_worker_becomes_one_plain_line() {
        let refusal = on_threads::<()>(2, || panic!("index 3\nof 2")).unwrap_err();
        assert_eq!(refusal.code(), "internal-fault");
        assert!(refusal.to_string().contains("(index 3)") && !refusal.to_string().contains('\n'));
    }
}
