//! Who may ask: a page of this very server, with the token.

use std::{io, sync::Arc};

use axum::{
    extract::{Request, State},
    http::{HeaderValue, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use epimetra_text::{Lang, Result, refusal};

use super::{assets, call::Query};
use crate::Shared;

/// CodeMirror and the reports set their styles inline. No script may.
const POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; \
                      base-uri 'none'; form-action 'none'; object-src 'none'; frame-ancestors 'self'";
const HEADERS: [(&str, &str); 5] = [
    ("content-security-policy", POLICY),
    ("cache-control", "no-store"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
];

pub struct Guard {
    port: u16,
    token: String,
}

impl Guard {
    pub fn new(port: u16) -> io::Result<Guard> {
        let half = || getrandom::u64().map_err(|error| io::Error::other(error.to_string()));
        Ok(Guard { port, token: format!("{:016x}{:016x}", half()?, half()?) })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    fn admit(&self, request: &Request) -> Result<()> {
        let header = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let is_ours = |host: &str| {
            // A browser leaves port 80 unsaid.
            let (name, port) = host.split_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        let host = header(header::HOST).unwrap_or_default();
        if !is_ours(host) || header(header::ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
            return Err(refusal!(
                "forbidden",
                "The workbench answers only its own pages, at the address that `epimetra serve` printed.",
                "Рабочее место отвечает только своим страницам, по адресу, который вывела команда `epimetra serve`."
            ));
        }
        // The scripts and styles are the same for everybody, and a module's imports cannot carry a token.
        let is_asset = assets::find(request.uri().path()).is_some();
        if !is_asset && !self.is_token(Query::of(request.uri()).optional("token").unwrap_or_default()) {
            return Err(refusal!(
                "forbidden",
                "This address lacks the right token. Open the whole address that `epimetra serve` printed at its last start.",
                "В адресе нет верного ключа. Откройте целиком адрес, который вывела команда `epimetra serve` при последнем запуске."
            ));
        }
        Ok(())
    }

    /// Takes the same time wherever the first difference is.
    fn is_token(&self, given: &str) -> bool {
        let difference = given.bytes().zip(self.token.bytes()).fold(0, |difference, (a, b)| difference | (a ^ b));
        given.len() == self.token.len() && difference == 0
    }
}

pub async fn check(State(shared): State<Arc<Shared>>, request: Request, next: Next) -> Response {
    let mut response = match shared.guard.admit(&request) {
        Ok(()) => next.run(request).await,
        Err(refusal) if request.uri().path().starts_with("/api/") => Query::of(request.uri()).reply::<()>(Err(refusal)),
        // A person reads this one, in a language that is not yet known.
        Err(refusal) => {
            let message = [Lang::En, Lang::Ru].map(|lang| refusal.message().get(lang)).join("\n\n");
            (axum::http::StatusCode::FORBIDDEN, message).into_response()
        }
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
