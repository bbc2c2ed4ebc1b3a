//! Work off the server's thread: commands, which can be watched and cancelled, and short chores.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use epimetra_command::{Command, Request, locked, on_threads};
use epimetra_numeric::work::Progress;
use epimetra_report::Report;
use epimetra_text::{Refusal, Result, refusal};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore, watch},
    task::spawn_blocking,
    time::timeout,
};

use crate::files::Overlay;

const MOST_RUNNING: usize = 6;
const MOST_CHORES: usize = 4;
/// Of each sort, so that a moving slider does not push reports out.
const MOST_KEPT: usize = 16;
/// Long enough for cancelled work to give up its place.
const WAIT_FOR_PLACE: Duration = Duration::from_secs(2);
const WAIT_FOR_CHORE: Duration = Duration::from_secs(60);
/// Work that nobody has asked after for this long has lost its page.
const ABANDONED: Duration = Duration::from_secs(60);

pub type Outcome = Result<Arc<Report>>;

pub struct Jobs {
    running: Arc<Semaphore>,
    chores: Arc<Semaphore>,
    last_id: AtomicU64,
    known: Mutex<BTreeMap<u64, Arc<Job>>>,
}

pub struct Job {
    pub id: u64,
    /// For the model page, which draws the charts itself and needs the result only once.
    pub live: bool,
    pub progress: Arc<Progress>,
    outcome: watch::Sender<Option<Outcome>>,
    last_asked: Mutex<Instant>,
}

impl Default for Jobs {
    fn default() -> Jobs {
        let places = |count| Arc::new(Semaphore::new(count));
        let (last_id, known) = Default::default();
        Jobs { running: places(MOST_RUNNING), chores: places(MOST_CHORES), last_id, known }
    }
}

impl Jobs {
    pub async fn start(
        &self,
        command: &'static Command,
        request: Request,
        files: Arc<Overlay>,
        live: bool,
    ) -> Result<Arc<Job>> {
        let place = place_in(&self.running, WAIT_FOR_PLACE).await?;
        let job = Arc::new(Job {
            id: self.last_id.fetch_add(1, Relaxed) + 1,
            live,
            progress: request.progress().clone(),
            outcome: watch::Sender::new(None),
            last_asked: Mutex::new(Instant::now()),
        });
        self.keep(job.clone());
        let running = job.clone();
        spawn_blocking(move || {
            // A pool of its own, so that a slider never queues behind a long run.
            let outcome = on_threads(0, || {
                let mut report = command.answer(&request)?;
                files.account_for(&request.inputs(), &mut report);
                Ok(Arc::new(report))
            });
            drop(place);
            running.outcome.send_replace(Some(outcome));
        });
        tokio::spawn(job.clone().cancel_if_abandoned());
        Ok(job)
    }

    pub fn find(&self, id: &str) -> Result<Arc<Job>> {
        id.parse().ok().and_then(|id| locked(&self.known).get(&id).cloned()).ok_or_else(|| {
            refusal!(
                "not-found",
                "This result is no longer kept. Calculate it again.",
                "Этот результат больше не хранится. Повторите расчёт."
            )
        })
    }

    pub fn forget(&self, job: &Job) {
        locked(&self.known).remove(&job.id);
    }

    /// Does work that ends soon and cannot be cancelled, such as reading a table or drawing a chart.
    pub async fn chore<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let place = place_in(&self.chores, WAIT_FOR_CHORE).await?;
        let done = spawn_blocking(move || {
            let _place = place;
            on_threads(1, work)
        });
        done.await.unwrap_or_else(|_| Err(busy()))
    }

    fn keep(&self, job: Arc<Job>) {
        let mut known = locked(&self.known);
        let finished = known.values().rev().filter(|old| old.live == job.live && old.outcome.borrow().is_some());
        for id in finished.skip(MOST_KEPT - 1).map(|old| old.id).collect::<Vec<_>>() {
            known.remove(&id);
        }
        known.insert(job.id, job);
    }
}

impl Job {
    /// The outcome, if it comes within this time.
    pub async fn outcome(&self, patience: Duration) -> Option<Outcome> {
        *locked(&self.last_asked) = Instant::now();
        self.wait(patience).await
    }

    async fn wait(&self, patience: Duration) -> Option<Outcome> {
        let mut outcome = self.outcome.subscribe();
        timeout(patience, outcome.wait_for(Option::is_some)).await.ok()?.ok()?.clone()
    }

    async fn cancel_if_abandoned(self: Arc<Job>) {
        while self.wait(ABANDONED / 4).await.is_none() {
            if locked(&self.last_asked).elapsed() > ABANDONED {
                self.progress.cancel();
            }
        }
    }
}

async fn place_in(places: &Arc<Semaphore>, patience: Duration) -> Result<OwnedSemaphorePermit> {
    timeout(patience, places.clone().acquire_owned()).await.ok().and_then(|place| place.ok()).ok_or_else(busy)
}

fn busy() -> Refusal {
    refusal!(
        "busy",
        "Too many calculations are running. Wait for one to end, or cancel it.",
        "Идёт слишком много расчётов. Дождитесь конца одного из них или отмените его."
    )
}
