//! A command that root starts acts as the vault's owner. This gives it root's rights back for a file that root named.

use std::fs::Metadata;
use std::io;
use std::os::unix::fs::MetadataExt;

use rustix::process::{Uid, geteuid, getuid};
use rustix::thread::{CapabilitySet, capabilities, set_capabilities, set_thread_res_uid};

/// Runs `work` as whoever started the process. It must touch nothing in the data folder, where the owner can lay links.
pub(crate) fn as_invoker<T>(work: impl FnOnce() -> T) -> T {
    let (invoker, owner) = (getuid(), geteuid());
    if !invoker.is_root() || owner.is_root() {
        return work();
    }
    // Giving up root clears those that the thread was using.
    let rights = capabilities(None);
    act_as(invoker);
    let outcome = work();
    act_as(owner);
    if let Err(error) = rights.and_then(|rights| set_capabilities(None, rights)) {
        tracing::warn!(%error, "cannot take back this thread's rights");
    }
    outcome
}

/// For a file from the data folder. Root's right to read anything must not follow a link that the owner has laid there.
pub(crate) fn require_owners(file: &Metadata) -> io::Result<()> {
    let owner = geteuid();
    let reads_anything = || {
        capabilities(None)
            .is_ok_and(|it| it.effective.intersects(CapabilitySet::DAC_READ_SEARCH | CapabilitySet::DAC_OVERRIDE))
    };
    if file.uid() != owner.as_raw() && !owner.is_root() && reads_anything() {
        return Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "a file in it does not belong to the vault's owner",
        ));
    }
    Ok(())
}

/// For this thread alone. Both ids are already the thread's own, so the system has no ground to refuse.
fn act_as(user: Uid) {
    if let Err(error) = set_thread_res_uid(None, user, None) {
        tracing::error!(%error, "cannot change the user that this thread acts as");
    }
}
