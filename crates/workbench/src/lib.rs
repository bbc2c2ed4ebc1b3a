//! The workbench: a local server whose pages offer every command in the browser.
//!
//! `http` guards and answers requests. `files` confines what commands read, `jobs` runs them, and `views` lays
//! their declarations and results out for the pages, which are in `page/`. `docs/workbench.md` lists the routes.

mod files;
mod http;
mod jobs;
mod views;

use std::{
    io,
    net::{Ipv4Addr, TcpListener},
    path::Path,
    sync::Arc,
};

use epimetra_command::{Family, system_cause};
use epimetra_text::{Lang, Refusal, Result, refusal};

use crate::{
    files::{Folder, Store},
    http::Guard,
    jobs::Jobs,
};

/// A browser keeps unsaved models by port, so the same one is taken whenever it is free.
const USUAL_PORT: u16 = 8642;

type Families = &'static [&'static Family];

/// A workbench that listens already, and answers once it is served.
pub struct Workbench {
    listener: TcpListener,
    shared: Arc<Shared>,
}

/// What every request may use.
struct Shared {
    families: Families,
    /// The pages' language until the user chooses one.
    lang: Lang,
    guard: Guard,
    store: Arc<Store>,
    jobs: Jobs,
}

impl Workbench {
    /// Listens on 127.0.0.1. Port 0 is any that is free.
    pub fn bind(folder: &Path, port: Option<u16>, families: Families, lang: Lang) -> Result<Workbench> {
        let store = Arc::new(Store::new(Folder::open(folder)?, families));
        let listen = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
        let listener = port.map_or_else(|| listen(USUAL_PORT).or_else(|_| listen(0)), listen).map_err(cannot_serve)?;
        let guard = Guard::new(listener.local_addr().map_err(cannot_serve)?.port()).map_err(cannot_serve)?;
        Ok(Workbench { listener, shared: Arc::new(Shared { families, lang, guard, store, jobs: Jobs::default() }) })
    }

    /// The first page, with the token.
    pub fn address(&self) -> String {
        self.shared.guard.address()
    }

    /// Answers until the process ends.
    pub fn serve(self) -> Result<()> {
        http::serve(self.listener, self.shared).map_err(cannot_serve)
    }
}

fn cannot_serve(error: io::Error) -> Refusal {
    refusal!(
        "cannot-serve",
        "Cannot start the workbench: {cause}. Try --port 0, which takes any free port.",
        "Не удаётся запустить рабочее место: {cause}. Попробуйте --port 0 — тогда будет взят любой свободный порт.",
        cause = system_cause(&error)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_listens_on_the_loopback_address_alone() {
        let folder = tempfile::tempdir().unwrap();
        let workbench = Workbench::bind(folder.path(), Some(0), &[], Lang::En).unwrap();
        assert_eq!(workbench.listener.local_addr().unwrap().ip().to_string(), "127.0.0.1");
    }
}
