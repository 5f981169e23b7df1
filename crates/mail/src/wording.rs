//! The words of each letter. Subjects are constants, and users' text reaches HTML only through the escaping template.

use askama::Template;
use strongroom_core::PublicUrl;
use strongroom_core::base::text::Email;
use strongroom_core::runtime::messages::{EmergencyNews, Letter};

const WAYS_IN_ENDED: [&str; 2] = [
    "Someone else reset your master password lately, so your new one has also ended whatever they could have used.",
    "That is your API key, and any passkey, emergency contact or enrolment in account recovery from since the reset.",
];
const NOT_YOU: &str = "If you did not ask for this, ignore this message.";
const CODE_TERMS: &str = "The code works once, for ten minutes.";

pub(crate) struct Wording<'a> {
    pub(crate) subject: &'static str,
    paragraphs: Vec<String>,
    code: Option<&'a str>,
    /// A button's label and link.
    action: Option<(&'static str, &'a str)>,
}

#[derive(Template)]
#[template(path = "letter.html")]
struct Html<'a> {
    wording: &'a Wording<'a>,
    server: &'a PublicUrl,
}

fn say<'a>(subject: &'static str, paragraphs: &[&str]) -> Wording<'a> {
    Wording { subject, paragraphs: paragraphs.iter().map(|&text| text.to_owned()).collect(), code: None, action: None }
}

impl<'a> Wording<'a> {
    fn with_link(self, label: &'static str, link: &'a str) -> Self {
        Self { action: Some((label, link)), ..self }
    }

    fn with_code(self, code: &'a str) -> Self {
        Self { code: Some(code), ..self }
    }

    pub(crate) fn of(letter: &'a Letter) -> Self {
        match letter {
            Letter::Test => say("Strongroom can send mail", &["This is the test message that you asked for."]),
            Letter::Invited { link } => say("You are invited to Strongroom", &["The link works once, for seven days."])
                .with_link("Create your account", link),
            Letter::FinishSignup { link } => {
                say("Finish creating your account", &[NOT_YOU]).with_link("Choose a master password", link)
            }
            Letter::AddressInUse => say(
                "This address already has an account",
                &["Someone tried to use this address for another account. Nothing has changed."],
            ),
            Letter::VerifyAddress { link } => say("Verify your address", &[NOT_YOU]).with_link("Verify", link),
            Letter::AddressChangeCode { code } => {
                say("Confirm your new address", &[CODE_TERMS, NOT_YOU]).with_code(code)
            }
            Letter::AddressChanged { new } => say(
                "Your address has been changed",
                &[&format!("Your account now uses {new}. If that was not you, tell the server's operator at once.")],
            ),
            Letter::PasswordHint { hint: Some(hint) } => {
                say("Your master password hint", &[&format!("Your hint is: {hint}"), NOT_YOU])
            }
            Letter::PasswordHint { hint: None } => {
                say("Your master password hint", &["Your account has no hint.", NOT_YOU])
            }
            Letter::NewDevice { device, address, at } => say(
                "A new device has logged in",
                &[
                    &format!("A device that calls itself \"{device}\" logged in from {address} at {at}."),
                    "If that was not you, change your master password now.",
                ],
            ),
            Letter::LoginCode { code } => say(
                "Your code to log in",
                &[CODE_TERMS, "If you are not logging in now, someone has your master password. Change it."],
            )
            .with_code(code),
            Letter::MailboxCode { code } => {
                say("Your code to set up two-step login", &[CODE_TERMS, NOT_YOU]).with_code(code)
            }
            Letter::ConfirmationCode { code } => say(
                "Your code to confirm an action",
                &[CODE_TERMS, "If you did not ask for this, log out all your devices."],
            )
            .with_code(code),
            Letter::PasskeyAdded { name } => say(
                "A passkey has been added",
                &[
                    &format!("The passkey \"{name}\" can now log in to your account."),
                    "If that was not you, remove it and change your master password now.",
                ],
            ),
            Letter::ConfirmDeletion { link } => say(
                "Confirm the deletion of your account",
                &["This deletes your account and its vault for good. The link works for an hour.", NOT_YOU],
            )
            .with_link("Delete my account", link),
            Letter::AccountDeleted => say("Your account has been deleted", &["Your account and its vault are gone."]),
            Letter::MemberInvited { organization, link } => say(
                "You are invited to an organisation",
                &[&format!("You are invited to join \"{organization}\". The link works once, for seven days.")],
            )
            .with_link("Join", link),
            Letter::MemberAccepted { organization, member } => say(
                "A member is waiting to be confirmed",
                &[&format!("{member} has accepted the invitation to \"{organization}\".")],
            ),
            Letter::MemberConfirmed { organization } => {
                say("Your membership is confirmed", &[&format!("You now have access to \"{organization}\".")])
            }
            Letter::RevokedByPolicy { organization, reason } => say(
                "Your access to an organisation is suspended",
                &[
                    &format!(
                        "Your access to \"{organization}\" is suspended. {}",
                        strongroom_wording::refusal((*reason).into())
                    ),
                    "Once that is so, ask an administrator to restore you.",
                ],
            ),
            Letter::WaysInEnded => say("Set up your other ways in again", &WAYS_IN_ENDED),
            Letter::AccountRecovered { organization } => say(
                "Your master password has been reset",
                &[&format!(
                    "An administrator of \"{organization}\" has reset it. If you did not ask for that, contact them now."
                )],
            ),
            Letter::RevokedByRecovery { organization, member } => say(
                "A member's access is suspended",
                &[
                    &format!(
                        "Another organisation has reset the master password of {member}, so their access to \"{organization}\" is suspended."
                    ),
                    "Restore them once they have told you that they have chosen a new master password themselves.",
                ],
            ),
            Letter::SendCode { code } => say("Your code to open a Send", &[CODE_TERMS, NOT_YOU]).with_code(code),
            Letter::Emergency { news, other } => Self::of_emergency(news, other),
        }
    }

    fn of_emergency(news: &'a EmergencyNews, other: &Email) -> Self {
        let tell = |subject, what: &str| say(subject, &[&format!("{other} {what}")]);
        match news {
            EmergencyNews::Invited { link } => {
                tell("You are asked to be an emergency contact", "would like you to be their emergency contact.")
                    .with_link("Accept", link)
            }
            EmergencyNews::Accepted => {
                tell("Confirm your emergency contact", "has accepted. They have no access until you confirm them.")
            }
            EmergencyNews::Confirmed => {
                tell("You are now an emergency contact", "has confirmed you as their emergency contact.")
            }
            EmergencyNews::Unconfirmed => tell(
                "Confirm your emergency contact again",
                "has had their master password reset by someone else. They have no access until you confirm them again.",
            ),
            EmergencyNews::Requested { takeover, days_left } => {
                let access = if *takeover { "take over your account" } else { "view your vault" };
                let days = if *days_left == 1 { "day" } else { "days" };
                tell(
                    "Emergency access has been requested",
                    &format!(
                        "has asked to {access}. Unless you reject the request, it is granted in {days_left} {days}."
                    ),
                )
            }
            EmergencyNews::Approved => {
                tell("Emergency access is granted", "has not refused your request. You now have access.")
            }
            EmergencyNews::Rejected => tell("Emergency access was rejected", "has rejected your request."),
            EmergencyNews::WaitOver => tell(
                "Your emergency contact now has access",
                "now has access, as the wait is over. You can still take it back.",
            ),
            EmergencyNews::TakenOver => {
                tell("Your account has been taken over", "has used emergency access to set a new master password.")
            }
        }
    }

    pub(crate) fn plain(&self, server: &PublicUrl) -> String {
        let code = self.code.map(str::to_owned);
        let action = self.action.map(|(label, link)| format!("{label}:\n{link}"));
        let blocks = self
            .paragraphs
            .iter()
            .cloned()
            .chain(code)
            .chain(action)
            .chain([format!("Sent by Strongroom at {server}\n")]);
        blocks.collect::<Vec<_>>().join("\n\n")
    }

    pub(crate) fn html(&self, server: &PublicUrl) -> askama::Result<String> {
        Html { wording: self, server }.render()
    }
}

#[cfg(test)]
mod tests {
    use strongroom_core::base::time::Timestamp;

    use strongroom_core::runtime::messages::PolicyBreach;

    use super::*;

    const MARKUP: &str = r#""><img src=x onerror='a'>&"#;

    #[test]
    fn users_text_stays_text_and_links_stay_whole() {
        let server: PublicUrl = "https://vault.example.com/a".parse().unwrap();
        let link = server.page("x", &[("name", MARKUP), ("token", "t")]);
        let (name, other) = (|| MARKUP.parse().unwrap(), "a'&b@example.com".parse::<Email>().unwrap());
        let letters = [
            Letter::PasswordHint { hint: Some(MARKUP.parse().unwrap()) },
            Letter::NewDevice { device: name(), address: "::1".to_owned(), at: Timestamp::from_millis(0) },
            Letter::PasskeyAdded { name: MARKUP.parse().unwrap() },
            Letter::MemberInvited { organization: name(), link: link.clone() },
            Letter::MemberAccepted { organization: name(), member: other.clone() },
            Letter::MemberConfirmed { organization: name() },
            Letter::RevokedByPolicy { organization: name(), reason: PolicyBreach::NoSecondFactor },
            Letter::AccountRecovered { organization: name() },
            Letter::RevokedByRecovery { organization: name(), member: other.clone() },
            Letter::AddressChanged { new: other.clone() },
            Letter::Emergency { news: EmergencyNews::Invited { link: link.clone() }, other },
        ];
        for letter in &letters {
            let wording = Wording::of(letter);
            let (plain, html) = (wording.plain(&server), wording.html(&server).unwrap());
            assert!(plain.contains(MARKUP) || plain.contains("a'&b@"), "{plain}");
            assert!(!html.contains("<img") && !html.contains('\''), "{html}");
            assert_eq!(plain.lines().any(|line| line == link), wording.action.is_some());
        }
    }
}
