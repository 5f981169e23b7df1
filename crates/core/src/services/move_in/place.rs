//! Where a source keeps a file or a folder: on disk, or in an S3 bucket. All of this blocks, and only reads.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use futures_util::TryStreamExt;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::path::Path;
use object_store::{ClientConfigKey, ObjectStore, ObjectStoreExt, RetryConfig};
use tokio::runtime::Handle;
use url::Url;
use zeroize::Zeroizing;

/// For a key or a file of settings.
const MAX_SMALL_FILE_BYTES: u64 = 1024 * 1024;

/// Only these are taken from a URL or from a source's variables, where the same names have `AWS_` in front.
const BUCKET_OPTIONS: [(&str, AmazonS3ConfigKey); 9] = [
    ("access_key_id", AmazonS3ConfigKey::AccessKeyId),
    ("secret_access_key", AmazonS3ConfigKey::SecretAccessKey),
    ("session_token", AmazonS3ConfigKey::Token),
    ("allow_anonymous", AmazonS3ConfigKey::SkipSignature),
    ("default_region", AmazonS3ConfigKey::DefaultRegion),
    ("region", AmazonS3ConfigKey::Region),
    ("endpoint_url_s3", AmazonS3ConfigKey::Endpoint),
    ("endpoint_url", AmazonS3ConfigKey::Endpoint),
    ("endpoint", AmazonS3ConfigKey::Endpoint),
];

#[derive(Clone)]
pub enum Place {
    Disk(PathBuf),
    Bucket(InBucket),
}

#[derive(Clone)]
pub struct InBucket {
    store: Arc<AmazonS3>,
    bucket: String,
    path: Path,
}

/// Without a URL's query, which may hold a secret.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Disk(path) => path.display().fmt(f),
            Self::Bucket(InBucket { bucket, path, .. }) => write!(f, "s3://{bucket}/{path}"),
        }
    }
}

fn if_found<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn wait_for<T>(request: impl Future<Output = object_store::Result<T>>) -> io::Result<T> {
    Ok(Handle::current().block_on(request)?)
}

fn builder_for(url: &Url, variables: &BTreeMap<String, String>) -> AmazonS3Builder {
    let in_url: BTreeMap<_, _> = url.query_pairs().collect();
    let in_variables = |(name, key): (&str, _)| Some((key, &**variables.get(&format!("AWS_{}", name.to_uppercase()))?));
    let in_url = BUCKET_OPTIONS.into_iter().filter_map(|(name, key)| Some((key, &**in_url.get(name)?)));
    let stated: Vec<(_, &str)> = BUCKET_OPTIONS
        .into_iter()
        .filter_map(in_variables)
        .chain(in_url)
        .filter(|it: &(_, &str)| !it.1.is_empty())
        .collect();

    // Our own variables may be for another bucket, so they count only where the source names no key.
    let has_key = stated.iter().any(|(key, _)| *key == AmazonS3ConfigKey::AccessKeyId);
    let builder = if has_key { AmazonS3Builder::new() } else { AmazonS3Builder::from_env() };
    stated.into_iter().fold(builder, |builder, (key, value)| match key {
        AmazonS3ConfigKey::Endpoint => {
            let url = if value.contains("://") { value.to_owned() } else { format!("https://{value}") };
            // Our own AWS_ENDPOINT_URL_S3 would otherwise beat it.
            let builder = builder.with_config(AmazonS3ConfigKey::S3Endpoint, &url);
            builder.with_allow_http(url.starts_with("http://")).with_endpoint(url)
        }
        key => builder.with_config(key, value),
    })
}

impl Place {
    /// Takes `s3://bucket/path?region=…`, and the source's own variables. The error completes a sentence about the URL.
    pub fn in_bucket(url: &str, variables: &BTreeMap<String, String>) -> Result<Self, String> {
        let malformed = || "must be a URL such as s3://bucket/folder".to_owned();
        let url = Url::parse(url).map_err(|_| malformed())?;
        let bucket = url.host_str().filter(|name| !name.is_empty()).ok_or_else(malformed)?.to_owned();
        let path = Path::from_url_path(url.path()).map_err(|_| malformed())?;
        let builder = builder_for(&url, variables);
        // The client would panic on one that is no URL.
        let endpoint = builder.get_config_value(&AmazonS3ConfigKey::Endpoint);
        if endpoint.is_some_and(|endpoint| endpoint.contains(char::is_whitespace) || Url::parse(&endpoint).is_err()) {
            return Err("has an endpoint that is no URL".to_owned());
        }
        let store = builder
            .with_bucket_name(&bucket)
            .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "1h")
            .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::ReadTimeout), "60s")
            .with_retry(RetryConfig { max_retries: 5, retry_timeout: Duration::from_mins(1), ..RetryConfig::default() })
            .build()
            .map_err(|error| format!("cannot be used: {error}"))?;
        Ok(Self::Bucket(InBucket { store: Arc::new(store), bucket, path }))
    }

    #[must_use]
    pub fn join(&self, name: &str) -> Self {
        match self {
            Self::Disk(path) => Self::Disk(path.join(name)),
            Self::Bucket(place) => Self::Bucket(InBucket { path: place.path.clone().join(name), ..place.clone() }),
        }
    }

    #[must_use]
    pub fn with_added_extension(self, extension: &str) -> Self {
        match self {
            Self::Disk(path) => Self::Disk(path.with_added_extension(extension)),
            Self::Bucket(place) => {
                let path = Path::parse(format!("{}.{extension}", place.path)).unwrap_or(place.path);
                Self::Bucket(InBucket { path, ..place })
            }
        }
    }

    /// All of a small file. `None` if there is none.
    pub fn read(&self) -> io::Result<Option<Zeroizing<Vec<u8>>>> {
        let mut content = Zeroizing::new(Vec::new());
        if_found(match self {
            Self::Disk(path) => {
                File::open(path).and_then(|file| file.take(MAX_SMALL_FILE_BYTES).read_to_end(&mut content))
            }
            Self::Bucket(place) => place.download(&mut *content, MAX_SMALL_FILE_BYTES).map(|()| 0),
        })
        .map(|found| found.map(|_| content))
    }

    /// In a bucket, a folder is there while anything is in it.
    pub(super) fn is_folder(&self) -> io::Result<bool> {
        match self {
            Self::Disk(path) => Ok(path.is_dir()),
            Self::Bucket(place) => Ok(wait_for(place.store.list(Some(&place.path)).try_next())?.is_some()),
        }
    }

    /// The length of a file, which is not downloaded. `None` if there is none.
    pub(super) fn size(&self) -> io::Result<Option<u64>> {
        match self {
            Self::Disk(_) => Ok(self.open()?.map(|(_, size)| size)),
            Self::Bucket(place) => Ok(if_found(wait_for(place.store.head(&place.path)))?.map(|object| object.size)),
        }
    }

    /// A file and its length. One from a bucket is fetched into a temporary file that has no name.
    pub(super) fn open(&self) -> io::Result<Option<(File, u64)>> {
        let opened = match self {
            Self::Disk(path) => if_found(File::open(path))?,
            Self::Bucket(place) => {
                let mut copy = tempfile::tempfile()?;
                if_found(place.download(&mut copy, u64::MAX))?.map(|()| copy.rewind().map(|()| copy)).transpose()?
            }
        };
        let Some(file) = opened else { return Ok(None) };
        let metadata = file.metadata()?;
        if metadata.is_file() { Ok(Some((file, metadata.len()))) } else { Err(io::Error::other("it is not a file")) }
    }
}

impl InBucket {
    fn download(&self, into: &mut impl Write, most: u64) -> io::Result<()> {
        let object = wait_for(self.store.get(&self.path))?;
        if object.meta.size > most {
            return Err(io::Error::other(format!("it is larger than {most} bytes")));
        }
        let mut chunks = object.into_stream();
        while let Some(chunk) = wait_for(chunks.try_next())? {
            into.write_all(&chunk)?;
        }
        Ok(())
    }
}
