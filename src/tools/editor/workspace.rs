//! The files that are open, and the analysis of each, which is kept until something it read changes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::index::{Index, Place, Referent};
use crate::analysis::Unsaved;
use crate::file::{Language, SourceFile};

/// The one path by which a file is known, however it was reached.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Every path that it takes is an [`identity`].
pub struct Workspace {
    /// The files whose words every program may use.
    libraries: Vec<PathBuf>,
    /// The folders that are searched for references.
    roots: Vec<PathBuf>,
    open: Unsaved,
    /// Each with the files that it was made from.
    indexes: BTreeMap<PathBuf, (Index, BTreeSet<PathBuf>)>,
}

impl Workspace {
    pub fn new(libraries: Vec<PathBuf>, roots: Vec<PathBuf>) -> Self {
        Self {
            libraries,
            roots,
            open: Unsaved::default(),
            indexes: BTreeMap::new(),
        }
    }

    /// Opens a file, or changes its text.
    pub fn set_text(&mut self, path: &Path, text: &str) {
        // These are the protocol's line endings, so every line and column stays as it is.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        self.open.insert(path.to_owned(), text.into());
        self.indexes.retain(|_, (_, read)| !read.contains(path));
    }

    pub fn close(&mut self, path: &Path) {
        self.open.remove(path);
        self.forget();
    }

    /// Takes it that any file may have changed on disk.
    pub fn forget(&mut self) {
        self.indexes.clear();
    }

    /// The analysis of an open file.
    pub fn index(&mut self, path: &Path) -> Option<&mut Index> {
        if !self.indexes.contains_key(path) && self.open.contains_key(path) {
            let index = self.analyse(&self.read(path)?);
            let read = index.paths().map(identity).collect();
            self.indexes.insert(path.to_owned(), (index, read));
        }
        self.indexes.get_mut(path).map(|(index, _)| index)
    }

    /// The text in the editor, or else that on disk.
    pub fn read(&self, path: &Path) -> Option<SourceFile> {
        let name = path.to_string_lossy();
        let Some(text) = self.open.get(path) else {
            // Reading a pipe or a device could wait for ever.
            let bytes = path.is_file().then(|| fs::read(path).ok())??;
            return SourceFile::decode(&name, bytes, Some(path), Language::of(path)).ok();
        };
        Some(SourceFile {
            name: name.into(),
            text: text.clone(),
            path: Some(path.to_owned()),
            language: Language::of(path),
        })
    }

    fn analyse(&self, file: &SourceFile) -> Index {
        let others = self
            .libraries
            .iter()
            .filter(|it| Some(*it) != file.path.as_ref());
        let libraries: Vec<_> = others.filter_map(|path| self.read(path)).collect();
        Index::new(&libraries, file, self.open.clone())
    }

    /// The uses of the name at an offset: in its file, in those that it includes, and in every
    /// other file that reads its definition.
    pub fn references(
        &mut self,
        path: &Path,
        offset: usize,
        with_definitions: bool,
    ) -> Option<Vec<Place>> {
        let index = self.index(path)?;
        let name = index.name_at(offset)?;
        let referent = index.referent(name)?;
        let (mut places, definitions) = (index.uses(referent), index.definitions(referent));
        let source = index.source.clone();
        let member = source.text[name.range()].rsplit('.').next()?;
        let is_definition = |place: &Place| {
            let file = |place: &Place| identity(Path::new(&*place.source.name));
            (definitions.iter()).any(|it| it.span == place.span && file(it) == file(place))
        };
        if matches!(referent, Referent::Word(_)) && !definitions.is_empty() {
            let others = self.files().into_iter().filter(|other| other != path);
            let files = others.filter_map(|other| self.read(&other));
            for file in files.filter(|file| file.text.contains(member)) {
                let other = self.analyse(&file);
                let word = other.word_defined_at(is_definition);
                places.extend(word.into_iter().flat_map(|word| other.uses(word)));
            }
        }
        places.extend(definitions.into_iter().filter(|_| with_definitions));
        Some(places)
    }

    /// The programs that are open or under a root, but for those in folders that start with a dot.
    fn files(&self) -> BTreeSet<PathBuf> {
        let is_wanted = |entry: &DirEntry| {
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            let is_cache = entry.file_type().is_dir() && entry.path().join("CACHEDIR.TAG").exists();
            entry.depth() == 0 || !(is_hidden || is_cache)
        };
        let walks = self.roots.iter().map(WalkDir::new);
        let entries = walks
            .flat_map(|walk| walk.into_iter().filter_entry(is_wanted))
            .flatten();
        let programs = entries.filter(|entry| {
            let extension = entry.path().extension().unwrap_or_default();
            extension.eq_ignore_ascii_case("joy") || extension.eq_ignore_ascii_case("comb")
        });
        let on_disk = programs.map(|entry| identity(entry.path()));
        on_disk.chain(self.open.keys().cloned()).collect()
    }
}
