//! A command that root starts acts as the vault's owner, so that the service can use the files that it makes.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, chown, lchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ArgMatches;
use rustix::process::{Gid, Uid, geteuid};
use rustix::thread::{self, CapabilitySet, CapabilitySets};

use crate::settings::{SYSTEM_FILE, Settings};

/// The one that the package adds.
const SERVICE_USER: &str = "strongroom";
/// Whoever made the vault owns these. The folder itself may be a volume of someone else's.
const MADE_FIRST: [&str; 2] = ["strongroom.db", "open.lock"];
const WRITTEN_BY_A_SERVER: [&str; 5] = ["files", "tls", "acme", "backups", "serve.lock"];

#[derive(Clone, Copy)]
struct Owner {
    user: u32,
    group: u32,
}

/// What a command keeps of root's rights, beside that to read anything. None should write where the owner cannot: a link
/// that the owner had laid in the data folder would then make the owner a file anywhere.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keeps {
    NoMore,
    /// For what root has named. Docker's root lacks the right to read alone, and keeps that to read and write instead.
    ReadingAtAnyCost,
    /// The same for a certificate's key, and port 443.
    Ports,
    /// The core makes an archive outside the data folder as root, and for root.
    WayBack,
}

/// Linux changes the user of one thread, and of those that it starts afterwards. So call this before the runtime starts.
pub(super) fn act_as_owner(matches: &ArgMatches, settings: &Settings) -> Result<()> {
    let Some((command, arguments)) = matches.subcommand() else { return Ok(()) };
    if !geteuid().is_root() || settings.remote.is_some() || matches!(command, "health" | "config") {
        return Ok(());
    }
    let folder = settings.location.folder.path();
    if matches!(command, "serve" | "restore" | "import" | "account")
        && settings.sources.file() == Some(SYSTEM_FILE.as_ref())
    {
        make_for_the_service(folder).with_context(|| format!("cannot make {} for the service", folder.display()))?;
    }
    let Some(owner) = owner_of(folder).filter(|owner| owner.user != 0) else { return Ok(()) };
    let (user, shown) = (owner.user, folder.display());
    let keeps = match command {
        "serve" => Keeps::Ports,
        "restore" | "repair" | "import" | "instance-key" => Keeps::ReadingAtAnyCost,
        _ if names_a_path_outside(arguments, folder) => Keeps::WayBack,
        _ => Keeps::NoMore,
    };
    // A server or a nightly backup that has been running as root, and has left its files, must go on working.
    let is_roots = |path: &PathBuf| fs::symlink_metadata(path).is_ok_and(|it| it.uid() == 0 && !it.is_symlink());
    let left_by_root = WRITTEN_BY_A_SERVER.map(|name| folder.join(name)).into_iter().find(is_roots);
    if let Some(roots) = &left_by_root {
        tracing::warn!("root owns {}, so the service cannot use it: run chown -R {user} {shown}", roots.display());
    }
    // A settings file of the owner's must not be able to keep a command root.
    let is_roots_choice = settings.sources.file().is_none_or(|file| file.metadata().is_ok_and(|it| it.uid() == 0));
    let has_roots_backups = keeps != Keeps::WayBack && is_roots_choice && is_roots(&settings.core.backups.folder);
    let stays_root = match command {
        "serve" => left_by_root.is_some(),
        "backup" | "backups" => left_by_root.is_some() || has_roots_backups,
        _ => false,
    };
    if stays_root {
        return owner.make_folder(&settings.location.folder.files()).context("cannot make the folder for files");
    }
    match owner.assume(keeps) {
        Ok(()) if keeps == Keeps::Ports => tracing::info!("acting as user {user}, who owns {shown}"),
        Err(error) if keeps == Keeps::Ports => {
            tracing::warn!(%error, "cannot act as user {user}, who owns {shown} and may be unable to use the new files");
        }
        assumed => {
            assumed.with_context(|| format!("cannot act as user {user}, who owns {shown}: run this as that user"))?;
        }
    }
    Ok(())
}

/// A folder that is missing, or is root's and empty, as a new disk is.
fn make_for_the_service(folder: &Path) -> io::Result<()> {
    let Some(service) = uzers::get_user_by_name(SERVICE_USER) else { return Ok(()) };
    if !folder.exists() {
        folder.parent().map_or(Ok(()), |parent| DirBuilder::new().recursive(true).mode(0o755).create(parent))?;
        DirBuilder::new().mode(0o700).create(folder)?;
    }
    let is_empty = || Ok::<_, io::Error>(fs::read_dir(folder)?.flatten().all(|it| it.file_name() == "lost+found"));
    let found = fs::symlink_metadata(folder)?;
    if found.is_dir() && found.uid() == 0 && is_empty()? {
        chown(folder, Some(service.uid()), Some(service.primary_group_id()))?;
    }
    Ok(())
}

/// A folder that does not exist yet is for whoever owns the nearest one above it.
fn owner_of(folder: &Path) -> Option<Owner> {
    // A link could lead to a file of anyone's.
    let mut made = MADE_FIRST.iter().filter_map(|name| fs::symlink_metadata(folder.join(name)).ok());
    let found = made.find(fs::Metadata::is_file).or_else(|| folder.ancestors().find_map(|it| fs::metadata(it).ok()))?;
    Some(Owner { user: found.uid(), group: found.gid() })
}

fn names_a_path_outside(arguments: &ArgMatches, folder: &Path) -> bool {
    let mut paths = arguments.ids().filter_map(|id| arguments.try_get_one::<PathBuf>(id.as_str()).ok()?);
    paths.any(|path| !leads_through(path, folder))
        || arguments.subcommand().is_some_and(|(_, inner)| names_a_path_outside(inner, folder))
}

/// Even if a link in the folder then leads out of it again.
fn leads_through(path: &Path, folder: &Path) -> bool {
    let (Ok(path), Ok(folder)) = (std::path::absolute(path), folder.canonicalize()) else { return false };
    path.ancestors().any(|it| it.canonicalize().is_ok_and(|real| real.starts_with(&folder)))
}

impl Owner {
    fn make_folder(self, path: &Path) -> io::Result<()> {
        match DirBuilder::new().mode(0o700).create(path) {
            Err(error) if matches!(error.kind(), io::ErrorKind::AlreadyExists | io::ErrorKind::NotFound) => Ok(()),
            made => made.and_then(|()| lchown(path, Some(self.user), Some(self.group))),
        }
    }

    fn assume(self, keeps: Keeps) -> io::Result<()> {
        // A container's user often has no entry.
        let entry = uzers::get_user_by_uid(self.user);
        let groups = entry.as_ref().and_then(uzers::User::groups).unwrap_or_default();
        let group = Gid::from_raw(entry.map_or(self.group, |entry| entry.primary_group_id()));
        thread::set_thread_groups(&groups.iter().map(|it| Gid::from_raw(it.gid())).collect::<Vec<_>>())?;
        thread::set_thread_res_gid(group, group, group)?;

        let (user, held) = (Uid::from_raw(self.user), thread::capabilities(None)?.permitted);
        thread::set_keep_capabilities(true)?;
        thread::set_thread_res_uid((keeps != Keeps::WayBack).then_some(user), user, user)?;
        let reading = match keeps {
            Keeps::ReadingAtAnyCost | Keeps::Ports if !held.contains(CapabilitySet::DAC_READ_SEARCH) => {
                CapabilitySet::DAC_OVERRIDE
            }
            _ => CapabilitySet::DAC_READ_SEARCH,
        };
        let kept = held & if keeps == Keeps::Ports { reading | CapabilitySet::NET_BIND_SERVICE } else { reading };
        let permitted = if keeps == Keeps::WayBack { held } else { kept };
        let sets = CapabilitySets { effective: kept, permitted, inheritable: CapabilitySet::empty() };
        Ok(thread::set_capabilities(None, sets)?)
    }
}
