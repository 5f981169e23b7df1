//! Files in an S3-compatible bucket.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::buffered::BufWriter;
use object_store::path::Path;
use object_store::{ClientConfigKey, ObjectStore, ObjectStoreExt, RetryConfig};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio_util::io::StreamReader;

use super::Opened;
use crate::base::error::Result;

/// The least that S3 takes. An upload holds one part that is on its way, and one that is filling.
const PART_BYTES: usize = 5 * 1024 * 1024;
const MAX_PARTS: usize = 10_000;
const REMOVALS_AT_ONCE: usize = 8;

#[derive(Clone)]
pub struct Bucket {
    store: Arc<dyn ObjectStore>,
    name: String,
    prefix: Path,
}

impl fmt::Display for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "s3://{}", format!("{}/{}", self.name, self.prefix).trim_end_matches('/'))
    }
}

pub(crate) struct NewFile {
    pub(super) name: String,
    /// Present until it is being finished.
    writer: Option<BufWriter>,
}

impl Bucket {
    /// Takes `s3://bucket/prefix`. The endpoint, region and credentials come from the usual `AWS_*` variables.
    pub fn at(url: &str) -> Result<Self, String> {
        let place = url.strip_prefix("s3://").map(|place| place.split_once('/').unwrap_or((place, "")));
        let (name, prefix) =
            place.filter(|(name, _)| !name.is_empty()).ok_or("must be a URL such as s3://bucket/prefix")?;
        let store = crate::runtime::aws_variables::builder()?
            .with_bucket_name(name)
            // A download goes at its client's pace.
            .with_config(object_store::aws::AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "1h")
            .with_config(object_store::aws::AmazonS3ConfigKey::Client(ClientConfigKey::ReadTimeout), "60s")
            .with_retry(RetryConfig {
                max_retries: 3,
                retry_timeout: Duration::from_secs(15),
                ..RetryConfig::default()
            });
        let unusable = |error: &dyn std::fmt::Display| format!("cannot be used: {error}");
        Ok(Self {
            store: Arc::new(store.build().map_err(|error| unusable(&error))?),
            name: name.to_owned(),
            prefix: Path::parse(prefix).map_err(|error| unusable(&error))?,
        })
    }

    fn path_of(&self, name: &str) -> Path {
        self.prefix.clone().join(name)
    }

    pub(super) fn create(&self, name: String) -> NewFile {
        self.create_in_parts(name, PART_BYTES)
    }

    /// For a file of any size. It has its name only once it is whole.
    pub(crate) async fn upload(&self, name: &str, mut content: tokio::fs::File) -> io::Result<()> {
        let size = usize::try_from(content.metadata().await?.len()).map_err(io::Error::other)?;
        let mut file = self.create_in_parts(name.to_owned(), size.div_ceil(MAX_PARTS).max(PART_BYTES));
        let mut buffer = vec![0; PART_BYTES / 4];
        while let length @ 1.. = content.read(&mut buffer).await? {
            file.write(buffer.get(..length).unwrap_or_default()).await?;
        }
        file.finish().await
    }

    fn create_in_parts(&self, name: String, part_bytes: usize) -> NewFile {
        let writer = BufWriter::with_capacity(Arc::clone(&self.store), self.path_of(&name), part_bytes);
        NewFile { name, writer: Some(writer.with_max_concurrency(1)) }
    }

    pub(crate) async fn open(&self, name: &str) -> io::Result<Opened<dyn AsyncRead + Send + Unpin>> {
        let found = self.store.get(&self.path_of(name)).await?;
        Ok((found.meta.size, Box::new(StreamReader::new(found.into_stream()))))
    }

    pub(crate) async fn inventory(&self) -> io::Result<BTreeMap<String, u64>> {
        let listed = self.store.list_with_delimiter(Some(&self.prefix)).await?.objects;
        Ok(listed.iter().filter_map(|object| Some((object.location.filename()?.to_owned(), object.size))).collect())
    }

    pub(crate) async fn remove(&self, name: &str) -> io::Result<()> {
        match self.store.delete(&self.path_of(name)).await {
            Err(object_store::Error::NotFound { .. }) => Ok(()),
            outcome => Ok(outcome?),
        }
    }

    pub(super) async fn remove_all(&self, names: Vec<String>) -> Vec<String> {
        let remove = async |name: String| self.remove(&name).await.map(|()| name);
        let (mut removals, mut gone) = (stream::iter(names).map(remove).buffer_unordered(REMOVALS_AT_ONCE), Vec::new());
        let warn = |error: &io::Error| tracing::warn!(%error, "cannot remove a stored file");
        while let Ok(Some(name)) = removals.try_next().await.inspect_err(warn) {
            gone.push(name);
        }
        gone
    }
}

impl NewFile {
    pub(super) async fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        Ok(self.writer.as_mut().ok_or(io::ErrorKind::BrokenPipe)?.put(Bytes::copy_from_slice(bytes)).await?)
    }

    pub(super) async fn finish(&mut self) -> io::Result<()> {
        self.writer.take().ok_or(io::ErrorKind::BrokenPipe)?.shutdown().await
    }
}

/// The parts of an unfinished upload are in no listing, so housekeeping could not find them.
impl Drop for NewFile {
    fn drop(&mut self) {
        if let Some((mut writer, runtime)) = self.writer.take().zip(tokio::runtime::Handle::try_current().ok()) {
            runtime.spawn(async move { writer.abort().await });
        }
    }
}
