//! An altered archive is refused, and no archive makes a restore reach outside its folder or leave half a vault.
//!
//! An input lists entries, each as `>`, its name, a line feed and its content. They are packed with the right
//! checksums, which mutation would never find.

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path};
use std::sync::Arc;

use data_encoding::HEXLOWER;
use strongroom_core::base::age_keys::Identities;
use strongroom_core::base::time::Timestamp;
use strongroom_core::runtime::data_folder::DataFolder;
use strongroom_core::runtime::open::Location;
use strongroom_core::services::backup::{self, BackupError, Summary};
use strongroom_crypto::sha256;

use crate::{RUNTIME, split};

const STORED_FILES: &str =
    "SELECT file FROM attachments UNION SELECT file FROM sends UNION SELECT file FROM loose_files
                            UNION SELECT loose_file FROM staged_attachments";

fn entries(input: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    input.split(|&byte| byte == b'>').skip(1).map(|entry| split(entry, b'\n'))
}

fn pack(input: &[u8]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in entries(input) {
        let mut header = tar::Header::new_ustar();
        // The library's own setter would refuse the names that matter.
        header.as_old_mut().name.iter_mut().zip(name).for_each(|(to, from)| *to = *from);
        header.set_size(content.len() as u64);
        header.set_cksum();
        tar.append(&header, content).unwrap();
    }
    let mut archive = tar.into_inner().unwrap();
    archive.extend(format!("sha256 {}\n", HEXLOWER.encode(&sha256(&archive))).bytes());
    archive
}

fn assert_stays_inside(name: &str) {
    let components: Vec<_> = Path::new(name).components().collect();
    // The store takes a subfolder's name from the first two characters.
    assert!(matches!(components[..], [Component::Normal(_)]) && !name.starts_with(".."), "{name:?}");
}

fn read(archive: &[u8]) -> Option<Summary> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(archive).unwrap();
    match backup::fuzzing::read(file, assert_stays_inside) {
        Ok(summary) => Some(summary),
        Err(error) => {
            assert_is_about_the_archive(&error);
            None
        }
    }
}

fn assert_is_about_the_archive(error: &BackupError) {
    assert!(matches!(error, BackupError::Damaged(_) | BackupError::TooNew(_) | BackupError::NeedsIdentity), "{error}");
    assert!(!error.to_string().contains(char::is_control), "it would reach a terminal");
}

pub(crate) fn archive(input: &[u8]) {
    read(input);
    let mut archive = pack(input);
    let Some(summary) = read(&archive) else { return };
    assert_eq!(summary.files, entries(input).filter(|(name, _)| name.starts_with(b"files/")).count() as u64);

    let [a, b, c, bit, ..] = sha256(input).map(usize::from);
    let place = (a << 16 | b << 8 | c) % archive.len();
    assert!(read(&archive[..place]).is_none());
    archive[place] ^= 1 << (bit % 8);
    assert!(read(&archive).is_none());
}

pub(crate) fn restore(input: &[u8]) {
    let scratch = tempfile::tempdir().unwrap();
    let (archive, outer) = (scratch.path().join("archive"), scratch.path().join("outer"));
    fs::write(&archive, pack(input)).unwrap();
    let folder = DataFolder::new(outer.join("data"));
    let location = Location { folder: folder.clone(), postgres_url: None, bucket: None };
    let now = Timestamp::from_millis(1_800_000_000_000);
    let restoring = backup::restore(&location, &archive, Identities::default(), now, Arc::new(|_, _, _| {}));

    if let Err(error) = RUNTIME.block_on(restoring) {
        assert!(!error.to_string().contains(char::is_control), "it would reach a terminal");
        assert_eq!(count_in(scratch.path()), 1, "{error}");
        return;
    }
    assert_eq!((count_in(scratch.path()), count_in(&outer)), (2, 1));
    assert!(folder.key_file().is_file());
    assert_private(folder.path());

    // The server will open and remove the files that these rows name.
    let database = rusqlite::Connection::open(folder.database()).unwrap();
    let mut names = database.prepare(STORED_FILES).unwrap();
    for name in names.query_map([], |row| row.get::<_, Option<String>>(0)).unwrap() {
        name.unwrap().as_deref().map(assert_stays_inside);
    }
}

fn count_in(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

fn assert_private(path: &Path) {
    let metadata = fs::symlink_metadata(path).unwrap();
    assert_eq!(metadata.permissions().mode() & 0o077, 0, "{}", path.display());
    if metadata.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            assert_private(&entry.unwrap().path());
        }
    }
}
