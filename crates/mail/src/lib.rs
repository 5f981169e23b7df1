//! Words the server's mail and sends it over SMTP.

mod relay;
mod wording;

use std::time::Duration;

use lettre::message::{Mailbox, MultiPart};
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use strongroom_core::PublicUrl;
use strongroom_core::base::ids::MessageId;
use strongroom_core::runtime::messages::{Mail, Transport, Undelivered};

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
        text.parse().map(Self).map_err(|_| "must be an address, such as vault@example.com or Vault <vault@example.com>")
    }
}

#[derive(Debug, thiserror::Error)]
#[error("cannot set up TLS for the mail relay: {0}")]
pub struct SetupError(#[from] lettre::transport::smtp::Error);

pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    sender: Sender,
    server: PublicUrl,
}

impl Mailer {
    pub fn new(relay: &Relay, sender: Sender, server: PublicUrl) -> Result<Self, SetupError> {
        Ok(Self { transport: relay.transport(server.host())?, sender, server })
    }

    fn compose(&self, mail: &Mail) -> Result<Message, Box<dyn std::error::Error>> {
        let wording = Wording::of(&mail.letter);
        let parts = MultiPart::alternative_plain_html(wording.plain(&self.server), wording.html(&self.server)?);
        let message = Message::builder()
            .from(self.sender.0.clone())
            .to(Mailbox::new(None, mail.to.as_str().parse()?))
            .message_id(Some(format!("<{}@{}>", MessageId::generate(), self.sender.0.email.domain())))
            .subject(wording.subject);
        Ok(message.multipart(parts)?)
    }
}

impl Transport<Mail> for Mailer {
    async fn deliver(&mut self, mail: &Mail) -> Result<(), Undelivered> {
        let message = self.compose(mail).map_err(|error| Undelivered::ForGood(error.to_string()))?;
        match tokio::time::timeout(TIMEOUT, self.transport.send(message)).await {
            Ok(Ok(_)) => Ok(()),
            Ok(Err(error)) if is_about_the_recipient(&error) => Err(Undelivered::ForGood(error.to_string())),
            Ok(Err(error)) => Err(Undelivered::ForNow(error.to_string())),
            Err(_) => Err(Undelivered::ForNow("the relay did not answer in time".to_owned())),
        }
    }
}

/// Any other refusal, even a "permanent" one such as a wrong password or a denied relay, is the operator's to mend,
/// and the message waits for that.
fn is_about_the_recipient(error: &lettre::transport::smtp::Error) -> bool {
    let lacks_utf8_support = error.is_client() && error.to_string().contains("SMTPUTF8");
    let is_bad_mailbox =
        ["5.1.1 ", "5.1.2 ", "5.1.3 ", "5.1.6 ", "5.1.10 "].iter().any(|status| error.to_string().contains(status));
    lacks_utf8_support || (error.is_permanent() && is_bad_mailbox)
}
