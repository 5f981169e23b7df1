//! The container: a tar stream, followed by a checksum of every byte of it.

use std::io::{self, Read, Write};

use data_encoding::HEXLOWER;
use strongroom_crypto::Sha256;

use super::{BackupError, Result};
use crate::base::time::Timestamp;

const BLOCK_BYTES: usize = 512;

/// Shows `observer` every byte that passes.
pub(super) struct Observed<S, F> {
    pub(super) stream: S,
    pub(super) observer: F,
}

pub(super) trait Observer {
    fn observe(&mut self, bytes: &[u8]);
}

impl Observer for Sha256 {
    fn observe(&mut self, bytes: &[u8]) {
        self.update(bytes);
    }
}

impl<S: Read, F: Observer> Read for Observed<S, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.observer.observe(buffer.get(..count).unwrap_or_default());
        Ok(count)
    }
}

impl<S: Write, F: Observer> Write for Observed<S, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.stream.write(bytes)?;
        self.observer.observe(bytes.get(..count).unwrap_or_default());
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

fn trailer(digest: Sha256) -> String {
    format!("sha256 {}\n", HEXLOWER.encode(&digest.finish()))
}

pub(super) struct ArchiveWriter<W: Write> {
    tar: tar::Builder<Observed<W, Sha256>>,
    created_at: Timestamp,
}

impl<W: Write> ArchiveWriter<W> {
    pub(super) fn new(output: W, created_at: Timestamp) -> Self {
        Self { tar: tar::Builder::new(Observed { stream: output, observer: Sha256::default() }), created_at }
    }

    pub(super) fn add(&mut self, name: &str, size: u64, content: impl Read) -> io::Result<()> {
        let mut header = tar::Header::new_ustar();
        header.set_path(name)?;
        header.set_size(size);
        header.set_mode(0o600);
        header.set_uid(0);
        header.set_gid(0);
        header.set_mtime(self.created_at.seconds().try_into().unwrap_or(0));
        header.set_cksum();
        self.tar.append(&header, content.take(size))
    }

    pub(super) fn add_bytes(&mut self, name: &str, content: &[u8]) -> io::Result<()> {
        self.add(name, content.len() as u64, content)
    }

    pub(super) fn finish(self) -> io::Result<W> {
        let Observed { mut stream, observer } = self.tar.into_inner()?;
        stream.write_all(trailer(observer).as_bytes())?;
        Ok(stream)
    }
}

/// Visits each entry. Nothing that was visited can be trusted until this has returned `Ok`.
pub(super) fn read(input: impl Read, mut visit: impl FnMut(&str, &mut dyn Read) -> Result<()>) -> Result<()> {
    let mut tar = tar::Archive::new(Observed { stream: input, observer: Sha256::default() });
    // The library's own messages quote the bytes that it could not read.
    let unreadable = |_| BackupError::damaged("an entry cannot be read");
    // Raw, so that no extension header of any size is taken into memory.
    for entry in tar.entries().map_err(unreadable)?.raw(true) {
        let mut entry = entry.map_err(unreadable)?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        visit(&name, &mut entry)?;
    }
    // A tar ends with two empty blocks, of which the library has read one.
    let mut rest = tar.into_inner();
    rest.read_exact(&mut [0; BLOCK_BYTES]).map_err(|_| BackupError::damaged("it ends early"))?;
    let (expected, mut found) = (trailer(rest.observer), Vec::new());
    rest.stream.take(BLOCK_BYTES as u64).read_to_end(&mut found).map_err(BackupError::damaged)?;
    if found == expected.as_bytes() { Ok(()) } else { Err(BackupError::damaged("its checksum does not match")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries_of(archive: &[u8]) -> Result<Vec<(String, String)>> {
        let mut entries = Vec::new();
        read(archive, |name, content| {
            entries.push((name.to_owned(), io::read_to_string(content).map_err(BackupError::damaged)?));
            Ok(())
        })?;
        Ok(entries)
    }

    #[test]
    fn every_cut_and_every_altered_byte_is_noticed() {
        let mut writer = ArchiveWriter::new(Vec::new(), Timestamp::from_millis(0));
        writer.add_bytes("a/b", b"text").unwrap();
        let whole = writer.finish().unwrap();
        assert_eq!(entries_of(&whole).unwrap(), [("a/b".to_owned(), "text".to_owned())]);

        for index in 0..whole.len() {
            let mut altered = whole.clone();
            altered[index] ^= 1;
            assert!(entries_of(&altered).is_err() && entries_of(&whole[..index]).is_err(), "{index}");
        }
        assert!(entries_of(&[&whole[..], b"\0"].concat()).is_err());
    }
}
