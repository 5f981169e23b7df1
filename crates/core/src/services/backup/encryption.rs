//! The optional age layer around an archive.

use std::io::{self, BufRead, Read, Write};

use age::stream::StreamWriter;
use age::{DecryptError, Decryptor, Encryptor};

use super::{BackupError, Result};
use crate::base::age_keys::{Identities, Recipient};

const MAGIC: &[u8] = b"age-encryption.org/";

pub(super) enum Sink<W> {
    Plain(W),
    Encrypted(Box<StreamWriter<W>>),
}

impl<W: Write> Sink<W> {
    pub(super) fn new(output: W, recipients: &[Recipient]) -> io::Result<Self> {
        if recipients.is_empty() {
            return Ok(Self::Plain(output));
        }
        let encryptor = Encryptor::with_recipients(recipients.iter().map(|recipient| &*recipient.key as _));
        Ok(Self::Encrypted(Box::new(encryptor.map_err(io::Error::other)?.wrap_output(output)?)))
    }

    pub(super) fn finish(self) -> io::Result<()> {
        match self {
            Self::Plain(output) => output,
            Self::Encrypted(stream) => stream.finish()?,
        }
        .flush()
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(output) => output,
            Self::Encrypted(stream) => stream,
        }
    }
}

impl<W: Write> Write for Sink<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

/// The plain archive, and whether it had to be decrypted.
pub(super) fn open<'a>(mut input: impl BufRead + 'a, identities: &Identities) -> Result<(Box<dyn Read + 'a>, bool)> {
    if !input.fill_buf().map_err(BackupError::damaged)?.starts_with(MAGIC) {
        // Whoever names an identity counts on the archive being the encrypted one.
        return if identities.0.is_empty() { Ok((Box::new(input), false)) } else { Err(BackupError::WrongIdentity) };
    }
    if identities.0.is_empty() {
        return Err(BackupError::NeedsIdentity);
    }
    match Decryptor::new_buffered(input).and_then(|it| it.decrypt(identities.0.iter().map(|key| &**key as _))) {
        Ok(plain) => Ok((Box::new(plain), true)),
        Err(DecryptError::NoMatchingKeys) => Err(BackupError::WrongIdentity),
        Err(error) => Err(BackupError::damaged(error)),
    }
}
