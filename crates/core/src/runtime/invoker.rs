//! A command that root starts acts as the vault's owner. This gives it root's rights back for a file that root named.

use rustix::process::{Uid, geteuid, getuid};
use rustix::thread::set_thread_res_uid;

/// Runs `work` as whoever started the process. It must touch nothing in the data folder, where the owner can lay links.
pub(crate) fn as_invoker<T>(work: impl FnOnce() -> T) -> T {
    let (invoker, owner) = (getuid(), geteuid());
    if !invoker.is_root() || owner.is_root() {
        return work();
    }
    act_as(invoker);
    let outcome = work();
    act_as(owner);
    outcome
}

/// For this thread alone. Both ids are already the thread's own, so the system has no ground to refuse.
fn act_as(user: Uid) {
    if let Err(error) = set_thread_res_uid(None, user, None) {
        tracing::error!(%error, "cannot change the user that this thread acts as");
    }
}
