//! Where a command's files come from. Commands never open a file themselves, so a front end can confine
//! them to a folder or hand them data from memory.

use std::{
    collections::BTreeMap,
    io::{self, ErrorKind, Read},
    path::Path,
};

use epimetra_text::{Refusal, Result, Text, refusal, text};

pub trait Files: std::fmt::Debug + Send + Sync {
    /// A file's bytes; one larger than `most_bytes` is refused without being read whole.
    fn read(&self, path: &str, most_bytes: u64) -> Result<Vec<u8>>;
}

/// The file system, with `-` for standard input.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

impl Disk {
    /// Reads the file at `path`, which messages call `name`.
    pub fn read_as(name: &str, path: &Path, most_bytes: u64) -> Result<Vec<u8>> {
        let failed = |error: io::Error| unreadable(name, &error);
        let file = std::fs::File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        within_limit(name, size, most_bytes)?;
        read_to_limit(name, file, size as usize, most_bytes)
    }
}

impl Files for Disk {
    fn read(&self, path: &str, most_bytes: u64) -> Result<Vec<u8>> {
        match path {
            "-" => read_to_limit(path, io::stdin(), 0, most_bytes),
            _ => Disk::read_as(path, Path::new(path), most_bytes),
        }
    }
}

fn read_to_limit(name: &str, source: impl Read, expected: usize, most_bytes: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected);
    source.take(most_bytes + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
    within_limit(name, bytes.len() as u64, most_bytes).map(|()| bytes)
}

/// Files held in memory under their names.
#[derive(Clone, Debug, Default)]
pub struct Memory(pub BTreeMap<String, Vec<u8>>);

impl Memory {
    pub fn with(mut self, name: &str, content: impl Into<Vec<u8>>) -> Memory {
        self.0.insert(name.to_owned(), content.into());
        self
    }
}

impl Files for Memory {
    fn read(&self, path: &str, most_bytes: u64) -> Result<Vec<u8>> {
        let bytes = self.0.get(path).ok_or_else(|| unreadable(path, &ErrorKind::NotFound.into()))?;
        within_limit(path, bytes.len() as u64, most_bytes).map(|()| bytes.clone())
    }
}

/// Files in memory, and any others from the disk.
#[derive(Debug)]
pub struct MemoryThenDisk(pub Memory);

impl Files for MemoryThenDisk {
    fn read(&self, path: &str, most_bytes: u64) -> Result<Vec<u8>> {
        if self.0.0.contains_key(path) { self.0.read(path, most_bytes) } else { Disk.read(path, most_bytes) }
    }
}

pub fn within_limit(path: &str, size: u64, most_bytes: u64) -> Result<()> {
    if size <= most_bytes {
        return Ok(());
    }
    let limit = most_bytes >> 20;
    Err(refusal!(
        "file-too-large",
        "{path} is over the limit of {limit} MB. Check that it is the right file, or split it.",
        "Файл {path} больше допустимых {limit} МБ. Проверьте, тот ли это файл, или разделите его."
    ))
}

pub fn unreadable(path: &str, error: &io::Error) -> Refusal {
    let cause = match error.kind() {
        ErrorKind::NotFound => {
            text!("there is no such file. Check its name and folder", "такого файла нет. Проверьте имя и папку")
        }
        ErrorKind::PermissionDenied => text!(
            "access is denied. Close it in other programs, or check your rights",
            "нет доступа. Закройте файл в других программах или проверьте права"
        ),
        ErrorKind::IsADirectory => text!("it is a folder. Name a file in it", "это папка. Укажите файл в ней"),
        _ => system_cause(error),
    };
    refusal!("unreadable-file", "Cannot read {path}: {cause}.", "Не удаётся прочитать {path}: {cause}.", cause = cause)
}

/// The cause in both languages, since the system speaks only English. A rare one is quoted as it came.
pub fn system_cause(error: &io::Error) -> Text {
    match error.kind() {
        ErrorKind::NotADirectory => {
            text!("a part of its path is a file, not a folder", "часть пути — файл, а не папка")
        }
        ErrorKind::InvalidFilename => {
            text!("its name is too long or not allowed", "имя слишком длинное или недопустимое")
        }
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => text!("the disk is full", "на диске нет места"),
        ErrorKind::FileTooLarge => text!("it is larger than the system allows", "файл больше, чем позволяет система"),
        ErrorKind::PermissionDenied => text!("access is denied", "нет доступа"),
        ErrorKind::AlreadyExists => text!("a file has that name already", "файл с таким именем уже есть"),
        ErrorKind::AddrInUse => text!("the port is in use", "порт занят"),
        _ => text!("the system reports `{error}`", "система сообщает `{error}`"),
    }
}
