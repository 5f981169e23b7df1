//! Whether nodes share their files: one that starts stores a file, and asks the others whether they can see it.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::CHANNEL;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::runtime::change::loose_files;
use crate::runtime::handle::Core;

const ANSWERS: &str = "strongroom_answers";
/// A connection can outlive its node, so there may be nobody to answer.
const PATIENCE: Duration = Duration::from_secs(5);

/// The file is named after the node, so no question can lead out of the store.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Question {
    pub(super) from: NodeId,
}

#[derive(Serialize, Deserialize)]
struct Answer {
    to: NodeId,
    can_see: bool,
}

/// The first answer. Those who are running agree, since each of them has asked in its turn.
pub(super) async fn ask(core: &Core) -> Result<Option<bool>> {
    let Some(mut answers) = core.db().subscribe(ANSWERS).await? else { return Ok(None) };
    let (us, store) = (core.0.node, &core.0.files);
    let names = vec![us.to_string()];
    let (loose, due) = (names.clone(), core.now() + 2 * PATIENCE);
    core.change(move |change| loose_files::record(change, &loose, due)).await?;
    let mut file = store.create(us.to_string()).await?;
    file.finish().await?;

    let question = serde_json::to_string(&Question { from: us })?;
    core.change(move |change| change.notify(CHANNEL, vec![question])).await?;
    let first_answer = async {
        loop {
            match serde_json::from_str(&answers.next().await?) {
                Ok(Answer { to, can_see }) if to == us => return Result::Ok(can_see),
                _ => {}
            }
        }
    };
    let answer = tokio::time::timeout(PATIENCE, first_answer).await.ok().transpose();
    store.remove_all(names).await;
    if matches!(answer, Ok(None)) {
        tracing::warn!("no other node has said whether it can see this one's files");
    }
    answer
}

pub(super) async fn answer(core: Core, Question { from }: Question) {
    let sent = async {
        let can_see = core.0.files.find(&from.to_string()).await?.is_some();
        let answer = serde_json::to_string(&Answer { to: from, can_see })?;
        core.change(move |change| change.notify(ANSWERS, vec![answer])).await
    };
    if let Err(error) = sent.await {
        tracing::warn!(%error, "cannot tell a new node whether its files can be seen from here");
    }
}
