//! What a name means. In order: the editor's text, a file of the folder, an upload, an example's file.

use std::{
    borrow::Cow,
    collections::BTreeMap,
    sync::{Arc, Mutex, OnceLock},
};

use epimetra_command::{Example, Files, locked, within_limit};
use epimetra_report::Report;
use epimetra_text::{Lang, Result, refusal, text};

use super::Folder;
use crate::Families;

pub const MOST_UPLOAD_BYTES: usize = 128 << 20;
const MOST_HELD_BYTES: usize = 512 << 20;
const LONGEST_NAME: usize = 200;

#[derive(Debug)]
pub struct Store {
    pub folder: Folder,
    families: Families,
    /// Never written to the disk.
    uploads: Mutex<BTreeMap<String, Arc<Vec<u8>>>>,
    /// Held from the check of a file's version to its replacement.
    pub(super) saving: Mutex<()>,
}

/// A model as the editor holds it.
#[derive(Clone, Debug)]
pub struct Edited {
    pub path: String,
    pub text: String,
}

/// The files of one request.
#[derive(Debug)]
pub struct Overlay {
    store: Arc<Store>,
    edited: Option<Edited>,
    is_unsaved: OnceLock<bool>,
}

/// The name under which the workbench offers an example's file.
pub fn example_path(example: &Example, lang: Lang, file: &str) -> String {
    format!("examples/{}{}/{file}", if lang == Lang::Ru { "ru/" } else { "" }, example.name)
}

impl Store {
    pub fn new(folder: Folder, families: Families) -> Store {
        Store { folder, families, uploads: Mutex::default(), saving: Mutex::default() }
    }

    /// Holds a file, and gives the name that it got. A name in use for other content is never taken, because
    /// a form or a report that has it must go on meaning the same data.
    pub fn upload(&self, name: &str, bytes: Vec<u8>) -> Result<String> {
        let name = name.rsplit(['/', '\\']).next().unwrap_or_default().trim_start_matches(['.', '-']);
        if name.is_empty() || name.chars().count() > LONGEST_NAME || name.contains(char::is_control) {
            return Err(refusal!(
                "bad-name",
                "Give the file a plain, short name.",
                "Дайте файлу простое короткое имя."
            ));
        }
        let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let mut uploads = locked(&self.uploads);
        let mut candidate = name.to_owned();
        for number in 2.. {
            let is_same = match uploads.get(&candidate) {
                _ if self.folder.has(&candidate) => {
                    self.folder.read(&candidate, bytes.len() as u64).is_ok_and(|found| found == bytes)
                }
                Some(held) => **held == bytes,
                None => break,
            };
            if is_same {
                return Ok(candidate);
            }
            candidate = format!("{stem}-{number}{extension}");
        }
        if uploads.values().map(|held| held.len()).sum::<usize>() + bytes.len() > MOST_HELD_BYTES {
            let limit = MOST_HELD_BYTES >> 20;
            return Err(refusal!(
                "too-large",
                "Dropped files may take {limit} MB in all. Copy this one into the workbench's folder and choose it there.",
                "Загруженные файлы могут занимать не более {limit} МБ. Скопируйте файл в рабочую папку и выберите его там."
            ));
        }
        uploads.insert(candidate.clone(), Arc::new(bytes));
        Ok(candidate)
    }

    pub fn uploads(&self) -> Vec<String> {
        locked(&self.uploads).keys().filter(|name| !self.folder.has(name)).cloned().collect()
    }

    fn held(&self, plain: &str) -> Option<Arc<Vec<u8>>> {
        locked(&self.uploads).get(plain).filter(|_| !self.folder.has(plain)).cloned()
    }

    /// The example that a path names a file of, with the language and that file's content.
    pub(super) fn bundled(&self, plain: &str) -> Option<(&'static Example, Lang, Cow<'static, str>)> {
        let examples = self.families.iter().flat_map(|family| family.examples);
        let (example, lang, file) = examples
            .flat_map(|example| [(example, Lang::En), (example, Lang::Ru)])
            .find_map(|(example, lang)| Some((example, lang, plain.strip_prefix(&example_path(example, lang, ""))?)))?;
        let (_, content) = example.files_in(lang).find(|(name, _)| *name == file)?;
        (!self.folder.has(plain)).then_some((example, lang, content))
    }
}

impl Files for Store {
    fn read(&self, path: &str, most_bytes: u64) -> Result<Vec<u8>> {
        let plain = self.folder.plain(path)?;
        let held = self.held(&plain);
        let bundled = self.bundled(&plain);
        match held.as_deref().map(Vec::as_slice).or(bundled.as_ref().map(|(.., content)| content.as_bytes())) {
            Some(bytes) => within_limit(path, bytes.len() as u64, most_bytes).map(|()| bytes.to_vec()),
            None => self.folder.read(path, most_bytes),
        }
    }
}

impl Overlay {
    pub fn new(store: Arc<Store>, edited: Option<Edited>) -> Overlay {
        Overlay { store, edited, is_unsaved: OnceLock::new() }
    }

    /// Where the file says the same, it is read instead, so that the report has its hash.
    fn edited_text(&self, path: &str) -> Option<&str> {
        let text = &self.edited.as_ref().filter(|edited| edited.path == path)?.text;
        let differs = || !self.store.open_model(path).is_ok_and(|(stored, _)| stored == *text);
        self.is_unsaved.get_or_init(differs).then_some(text)
    }

    /// Adds to a report what its command needs before it can be repeated in a terminal.
    pub fn account_for(&self, inputs: &[String], report: &mut Report) {
        for path in inputs {
            let Ok(plain) = self.store.folder.plain(path) else { continue };
            if self.edited_text(path).is_some() {
                report.notes.push(text!(
                    "{path} was taken from the editor, and differs from the saved file. Save it before repeating the command.",
                    "Модель {path} взята из редактора и отличается от сохранённой. Сохраните её, прежде чем повторять команду."
                ));
            } else if self.store.held(&plain).is_some() {
                report.notes.push(text!(
                    "{path} was dropped or pasted into the workbench. To repeat the command, put it in the folder under this name.",
                    "Файл {path} загружен или вставлен в браузере. Чтобы повторить команду, положите его в папку под этим именем."
                ));
            } else if let Some((example, lang, _)) = self.store.bundled(&plain) {
                let writing = format!(
                    "epimetra example {} {} --lang {}\n",
                    example.name,
                    example_path(example, lang, ""),
                    lang.code()
                );
                if !report.repeat.contains(&writing) {
                    report.repeat.insert_str(0, &writing);
                }
            }
        }
    }
}

impl Files for Overlay {
    fn read(&self, path: &str, most_bytes: u64) -> Result<Vec<u8>> {
        match self.edited_text(path) {
            Some(text) => within_limit(path, text.len() as u64, most_bytes).map(|()| text.into()),
            None => self.store.read(path, most_bytes),
        }
    }
}
