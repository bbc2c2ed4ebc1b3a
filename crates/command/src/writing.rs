//! For front ends: files that are written whole or not at all.

use std::{
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use epimetra_report::Report;
use epimetra_text::{Refusal, Result, refusal, text};
use tempfile::NamedTempFile;

use crate::{Request, system_cause};

/// Where a link leads, so that the link itself survives.
fn destination(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The bytes in a temporary file beside the path, which is removed unless it is persisted.
pub fn staged(path: &Path, bytes: &[u8]) -> Result<NamedTempFile> {
    let write = || {
        let target = destination(path);
        if target.is_dir() {
            return Err(ErrorKind::IsADirectory.into());
        }
        // Renaming asks nothing of what it replaces, be that a protected file, a pipe or a device.
        let earlier = target.metadata().ok();
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file() || earlier.permissions().readonly()) {
            return Err(ErrorKind::PermissionDenied.into());
        }
        let mut builder = tempfile::Builder::new();
        // A temporary file is private by default; a report gets what any new file gets.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.prefix(".epimetra-").tempfile_in(target.parent().unwrap_or(Path::new(".")))?;
        if let Some(earlier) = earlier {
            file.as_file().set_permissions(earlier.permissions())?;
        }
        file.write_all(bytes)?;
        Ok(file)
    };
    write().map_err(|error: io::Error| unwritable(path, &error))
}

/// Writes all the files or none, and never over one of the `inputs`.
pub fn write_all(files: &[(&Path, Vec<u8>)], inputs: &[impl AsRef<Path>]) -> Result<()> {
    let ready = |(path, bytes): &(&Path, Vec<u8>)| spare_inputs(path, inputs).and_then(|()| staged(path, bytes));
    // Only once every file is ready does any replace an earlier one.
    for (file, (path, _)) in files.iter().map(ready).collect::<Result<Vec<_>>>()?.into_iter().zip(files) {
        file.persist(destination(path)).map_err(|error| unwritable(path, &error.error))?;
    }
    Ok(())
}

/// The files that a report is not to be written over: those read for it, also by its shards.
pub fn inputs_of(report: &Report, request: &Request) -> Vec<String> {
    let recorded = report.settings.get("inputs").and_then(|inputs| inputs.as_array()).into_iter().flatten();
    recorded.filter_map(|input| Some(input["file"].as_str()?.to_owned())).chain(request.inputs()).collect()
}

fn spare_inputs(path: &Path, inputs: &[impl AsRef<Path>]) -> Result<()> {
    let Ok(real) = path.canonicalize() else { return Ok(()) };
    if inputs.iter().any(|input| input.as_ref().canonicalize().is_ok_and(|input| input == real)) {
        let path = path.display();
        return Err(refusal!(
            "output-is-input",
            "{path} is an input of this command and will not be overwritten. Give --out another name.",
            "{path} — входной файл этой команды, он не будет перезаписан. Укажите в --out другое имя."
        ));
    }
    Ok(())
}

pub fn unwritable(path: &Path, error: &io::Error) -> Refusal {
    let cause = match error.kind() {
        ErrorKind::NotFound => {
            text!("its folder does not exist. Create it first", "такой папки нет. Сначала создайте её")
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => text!(
            "access is denied. Close it in other programs, or choose another name or folder",
            "нет доступа. Закройте файл в других программах или выберите другое имя или папку"
        ),
        ErrorKind::IsADirectory => text!("it is a folder. Choose another name", "это папка. Выберите другое имя"),
        _ => system_cause(error),
    };
    let path = path.display();
    refusal!("unwritable-file", "Cannot write {path}: {cause}.", "Не удаётся записать {path}: {cause}.", cause = cause)
}
