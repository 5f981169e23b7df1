//! `strongroom mail …`.

use anyhow::{Context, Result, bail};
use clap::Subcommand;
use strongroom_core::base::text::Email;
use strongroom_core::runtime::messages::{Letter, Mail, Transport, Undelivered};
use strongroom_mail::Mailer;

use super::{output, target};
use crate::settings::Settings;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Send a message straight to the relay, and say what it answered
    Test { address: Email },
}

pub(super) async fn run(Command::Test { address }: Command, settings: &Settings) -> Result<()> {
    target::require_local(settings)?;
    let (relay, sender) =
        settings.mail.as_ref().context("mail is not set up: set STRONGROOM_SMTP_URL and STRONGROOM_MAIL_FROM")?;
    let mut mailer = Mailer::new(relay, sender.clone(), settings.core.public_url.clone())?;
    match mailer.deliver(&Mail { to: address.clone(), letter: Letter::Test }).await {
        Ok(()) => output::line(&format!("The relay has taken a message for {address}.")),
        Err(Undelivered::ForNow(cause) | Undelivered::ForGood(cause)) => bail!("the relay did not take it: {cause}"),
    }
}
