//! Words the server's mail and sends it over SMTP.

mod address;
mod connection;
mod relay;
mod wording;

use std::time::Duration;

use lettre::Message;
use lettre::address::Envelope;
use lettre::message::{Mailbox, MultiPart};
use lettre::transport::smtp::extension::Extension;
use strongroom_core::PublicUrl;
use strongroom_core::base::ids::MessageId;
use strongroom_core::runtime::messages::{Mail, Transport, Undelivered};

use self::address::with_ascii_domain;
use self::connection::Connector;
pub use self::relay::Relay;
use self::wording::Wording;

/// For one whole delivery.
const TIMEOUT: Duration = Duration::from_secs(30);

/// Who mail is from: an address, or a name and an address in angle brackets.
#[derive(Clone)]
pub struct Sender(Mailbox);

impl std::str::FromStr for Sender {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "must be an address, such as vault@example.com or Vault <vault@example.com>";
        let Mailbox { name, email } = text.parse().map_err(|_| FORM)?;
        Ok(Self(Mailbox::new(name, with_ascii_domain(email.as_ref()).map_err(|_| FORM)?)))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("cannot set up TLS for the mail relay: {0}")]
pub struct SetupError(#[from] tokio_rustls::rustls::Error);

pub struct Mailer {
    connector: Connector,
    sender: Sender,
    server: PublicUrl,
}

impl Mailer {
    pub fn new(relay: &Relay, sender: Sender, server: PublicUrl) -> Result<Self, SetupError> {
        Ok(Self { connector: Connector::new(relay, server.host())?, sender, server })
    }

    fn compose(&self, mail: &Mail) -> Result<Message, Box<dyn std::error::Error>> {
        let wording = Wording::of(&mail.letter);
        let parts = MultiPart::alternative_plain_html(wording.plain(&self.server), wording.html(&self.server)?);
        let message = Message::builder()
            .from(self.sender.0.clone())
            .to(Mailbox::new(None, with_ascii_domain(mail.to.as_str())?))
            .message_id(Some(format!("<{}@{}>", MessageId::generate(), self.sender.0.email.domain())))
            .subject(wording.subject);
        Ok(message.multipart(parts)?)
    }

    async fn send(&self, message: &Message) -> Result<(), Undelivered> {
        let mut session = self.connector.connect().await.map_err(|error| Undelivered::ForNow(error.to_string()))?;
        let outcome = match needs_smtputf8(message.envelope()) {
            Some(failure) if !session.server_info().supports_feature(Extension::SmtpUtfEight) => Err(failure),
            _ => match session.send(message.envelope(), &message.formatted()).await {
                Ok(_) => Ok(()),
                Err(error) if is_about_the_recipient(&error) => Err(Undelivered::ForGood(error.to_string())),
                Err(error) => Err(Undelivered::ForNow(error.to_string())),
            },
        };
        session.abort().await;
        outcome
    }
}

impl Transport<Mail> for Mailer {
    async fn deliver(&mut self, mail: &Mail) -> Result<(), Undelivered> {
        let message = self.compose(mail).map_err(|error| Undelivered::ForGood(error.to_string()))?;
        let outcome = tokio::time::timeout(TIMEOUT, self.send(&message)).await;
        outcome.unwrap_or_else(|_| Err(Undelivered::ForNow("the relay did not answer in time".to_owned())))
    }
}

/// What becomes of the message at a relay without SMTPUTF8. The sender is the operator's to mend, so it waits for that.
fn needs_smtputf8(envelope: &Envelope) -> Option<Undelivered> {
    let cause =
        |whose| format!("the {whose}'s address is not ASCII before the @, and the relay does not offer SMTPUTF8");
    if envelope.to().iter().any(|address| !address.user().is_ascii()) {
        return Some(Undelivered::ForGood(cause("recipient")));
    }
    envelope.from().filter(|address| !address.user().is_ascii()).map(|_| Undelivered::ForNow(cause("sender")))
}

/// Any other refusal, even a "permanent" one such as a wrong password or a denied relay, is the operator's to mend,
/// and the message waits for that.
fn is_about_the_recipient(error: &lettre::transport::smtp::Error) -> bool {
    let is_bad_mailbox =
        ["5.1.1 ", "5.1.2 ", "5.1.3 ", "5.1.6 ", "5.1.10 "].iter().any(|status| error.to_string().contains(status));
    error.is_permanent() && is_bad_mailbox
}
