//! The files that a command's paths stand for.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::exit::Exit;

/// The paths, with each folder replaced by the files under it that have one of the extensions.
/// Hidden entries are left out, and links to folders are not followed.
pub fn expand(paths: &[PathBuf], extensions: &[&str]) -> Result<Vec<PathBuf>, Exit> {
    let is_wanted = |path: &Path| {
        let extension = path.extension().unwrap_or_default();
        extensions
            .iter()
            .any(|&wanted| extension.eq_ignore_ascii_case(wanted))
            && path.is_file()
    };
    let is_visible = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut files = Vec::new();
    for path in paths {
        if path.as_os_str() == "-" || !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let entries = WalkDir::new(path).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(is_visible) {
            let entry = entry.map_err(|error| Exit::usage(error.to_string()))?;
            let path = entry.path().strip_prefix(".").unwrap_or(entry.path());
            files.extend(is_wanted(path).then(|| path.to_owned()));
        }
    }
    Ok(files)
}

/// Does the work for every file, even after one fails, and ends with the highest status.
pub fn for_each(
    files: &[PathBuf],
    mut work: impl FnMut(&Path) -> Result<(), Exit>,
) -> Result<(), Exit> {
    let failures = files.iter().filter_map(|file| work(file).err());
    let status = failures.map(Exit::report).max();
    status.map_or(Ok(()), |status| Err(Exit::Status(status)))
}
