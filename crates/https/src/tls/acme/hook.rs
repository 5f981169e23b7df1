//! Runs the operator's program that edits DNS, as lego's `exec` provider does: `PROGRAM present|cleanup FQDN VALUE`.

use std::ffi::OsStr;

use std::path::PathBuf;
use std::process::{ExitStatus, Stdio};
use std::time::Duration;
use std::{env, fs, io};

use rustix::fs::Access;
use rustix::process::{Pid, Signal, kill_process_group};
use tokio::io::AsyncReadExt as _;
use tokio::process::{Child, ChildStderr, Command};
use tokio::time::timeout;

use crate::Error;

/// Long enough for a hook that waits until a slow provider has published the record.
pub(super) const HOOK_TIME: Duration = Duration::from_mins(10);
/// A process that the hook leaves behind may keep its standard error open for ever.
const LAST_WORDS_TIME: Duration = Duration::from_secs(1);
const MAX_LAST_WORDS_BYTES: usize = 500;
const READ_BYTES: usize = 16 * 1024;

pub(super) struct Hook(PathBuf);

#[derive(Debug, thiserror::Error)]
#[error("the DNS hook `{program} {action}` {problem}")]
pub(super) struct HookError {
    program: PathBuf,
    action: &'static str,
    problem: Problem,
}

#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error("cannot be run: {0}; check that the server's user may run it, and the program after its #!")]
    NotRun(io::Error),
    #[error("failed ({status}), saying {last_words}")]
    Failed { status: ExitStatus, last_words: String },
    #[error("was killed after {} minutes, saying {last_words}", HOOK_TIME.as_secs() / 60)]
    TooSlow { last_words: String },
}

impl Hook {
    /// Checked at start-up, since the first renewal may be two months away.
    pub(super) fn new(program: PathBuf) -> Result<Self, Error> {
        let problem = match fs::metadata(&program) {
            Ok(file) if file.is_file() && rustix::fs::access(&program, Access::EXEC_OK).is_ok() => {
                return Ok(Self(program));
            }
            Ok(_) => "it is not an executable file, or not for the server's user".to_owned(),
            Err(cause) => cause.to_string(),
        };
        Err(Error::DnsHook { program, problem })
    }

    /// Dropping the future kills the program, and whatever it has started.
    pub(super) async fn run(&self, action: &'static str, name: &str, value: &str) -> Result<(), HookError> {
        let failed = |problem| HookError { program: self.0.clone(), action, problem };
        let mut running = self.start([action, name, value]).map_err(|cause| failed(Problem::NotRun(cause)))?;
        let mut tail = Vec::with_capacity(READ_BYTES);
        let outcome = timeout(HOOK_TIME, running.finish(&mut tail)).await;
        match outcome {
            Ok(Ok(status)) if status.success() => Ok(()),
            Ok(Ok(status)) => Err(failed(Problem::Failed { status, last_words: last_line(&tail) })),
            Ok(Err(cause)) => Err(failed(Problem::NotRun(cause))),
            Err(_) => Err(failed(Problem::TooSlow { last_words: last_line(&tail) })),
        }
    }

    fn start(&self, arguments: [&str; 3]) -> io::Result<Running> {
        let mut command = Command::new(&self.0);
        command.args(arguments).env_clear().envs(env::vars_os().filter(|(name, _)| !is_the_servers_own(name)));
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        command.process_group(0).spawn().map(Running)
    }
}

/// The rest is passed on, since that is where hooks look for their provider's credentials.
fn is_the_servers_own(variable: &OsStr) -> bool {
    variable.as_encoded_bytes().starts_with(b"STRONGROOM_") || variable == "PGPASSWORD"
}

/// The leader of a process group.
struct Running(Child);

impl Running {
    async fn finish(&mut self, tail: &mut Vec<u8>) -> io::Result<ExitStatus> {
        let Some(mut errors) = self.0.stderr.take() else { return self.0.wait().await };
        tokio::select! {
            () = keep_tail(&mut errors, tail) => self.0.wait().await,
            status = self.0.wait() => {
                let _ = timeout(LAST_WORDS_TIME, keep_tail(&mut errors, tail)).await;
                status
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // There is no id once the program has been waited for, so the number cannot be another's by now.
        if let Some(group) = self.0.id().and_then(|id| Pid::from_raw(id.try_into().ok()?)) {
            let _ = kill_process_group(group, Signal::KILL);
        }
    }
}

async fn keep_tail(errors: &mut ChildStderr, tail: &mut Vec<u8>) {
    while matches!(errors.read_buf(tail).await, Ok(1..)) {
        tail.drain(..tail.len().saturating_sub(MAX_LAST_WORDS_BYTES));
    }
}

/// The cause comes last. A trace before it, such as that of `set -x`, may hold the provider's token.
fn last_line(tail: &[u8]) -> String {
    String::from_utf8_lossy(tail).trim().lines().next_back().map_or("nothing".to_owned(), |line| format!("`{line}`"))
}
