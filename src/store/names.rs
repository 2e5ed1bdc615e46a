//! Telling the files of a folder's owner from anyone else's.

/// The ending of a file while it is written, or that no checkpoint needs.
pub(super) const TEMPORARY: &str = ".tmp";

/// The files that the owner of a folder makes. No other file there is ever changed or removed.
pub(crate) struct FileNames {
    /// Small files that are replaced whole.
    pub whole: &'static [&'static str],
    /// The kinds of segment files, which are named `SERIAL-KIND[-DETAIL].seg`.
    pub segment_kinds: &'static [&'static str],
    /// Scratch files, without their ending.
    pub scratch: &'static [&'static str],
}

impl FileNames {
    pub(super) fn segment(serial: u64, kind: &str) -> String {
        format!("{serial:06}-{kind}.seg")
    }

    /// The serial number, if `name` is that of a segment file.
    pub(super) fn serial(&self, name: &str) -> Option<u64> {
        let (serial, kind) = name.strip_suffix(".seg")?.split_once('-')?;
        let is_known = self.segment_kinds.iter().any(|known| kind.starts_with(known));
        serial.parse().ok().filter(|_| is_known)
    }

    /// Whether only a checkpoint keeps a file of this name alive.
    pub(super) fn is_disposable(&self, name: &str) -> bool {
        match name.strip_suffix(TEMPORARY) {
            Some(stem) => self.whole.contains(&stem) || self.scratch.contains(&stem),
            None => self.serial(name).is_some(),
        }
    }

    /// Whether the owner may replace or remove a file of this name.
    pub(super) fn owns(&self, name: &str) -> bool {
        self.whole.contains(&name) || self.is_disposable(name)
    }
}
