//! The SMTP server that takes our mail, from its URL.

use std::str::FromStr;

use percent_encoding::percent_decode_str;
use secrecy::SecretString;
use strongroom_trust::Trust;
use url::Url;

use crate::address::ascii_domain;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Security {
    FromTheStart,
    StartTls,
    None,
}

#[derive(Clone)]
pub struct Relay {
    pub(crate) host: String,
    pub(crate) port: u16,
    pub(crate) security: Security,
    pub(crate) login: Option<(String, SecretString)>,
    /// In place of the system's roots.
    pub(crate) trust: Option<Trust>,
}

/// Mail carries links that open accounts, so it is encrypted unless it stays on this machine or the URL says not to.
impl FromStr for Relay {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "must be smtps://user:password@host or smtp://user:password@host:587, with special characters \
                            percent-encoded, and optionally ?tls=off or ?tls=required";
        let url = Url::parse(text).ok().filter(|url| url.path().len() <= 1 && url.fragment().is_none()).ok_or(FORM)?;
        let decode = |text| percent_decode_str(text).decode_utf8().map(String::from).map_err(|_| FORM);
        // The parser makes punycode only for the web's schemes. For these it percent-encodes the host.
        let host = ascii_domain(&decode(url.host_str().ok_or(FORM)?.trim_matches(['[', ']']))?).ok_or(FORM)?;
        let is_local =
            host == "localhost" || host.parse::<std::net::IpAddr>().is_ok_and(|address| address.is_loopback());
        let (security, port) = match (url.scheme(), url.query()) {
            ("smtps", None) => (Security::FromTheStart, 465),
            ("smtp", None) if is_local => (Security::None, 25),
            ("smtp", Some("tls=off")) => (Security::None, 25),
            ("smtp", None | Some("tls=required")) => (Security::StartTls, 587),
            _ => return Err(FORM),
        };
        let login = url
            .password()
            .map(|password| Ok::<_, Self::Err>((decode(url.username())?, decode(password)?.into())))
            .transpose()?;
        if login.is_none() && !url.username().is_empty() {
            return Err(FORM);
        }
        Ok(Self { host, port: url.port().unwrap_or(port), security, login, trust: None })
    }
}

impl Relay {
    pub fn is_encrypted(&self) -> bool {
        self.security != Security::None
    }

    #[must_use]
    pub fn trusting(self, trust: Trust) -> Self {
        Self { trust: Some(trust), ..self }
    }
}

#[cfg(test)]
mod tests {
    use secrecy::ExposeSecret;

    use super::*;

    #[test]
    fn an_international_host_becomes_punycode() {
        for url in ["smtps://post.Bücher.example", "smtp://u:p@post.b%C3%BCcher.example:587"] {
            assert_eq!(url.parse::<Relay>().unwrap().host, "post.xn--bcher-kva.example");
        }
    }

    #[test]
    fn mail_is_encrypted_unless_it_is_local_or_told_not_to_be() {
        for (url, security, port) in [
            ("smtps://mail.example.com", Security::FromTheStart, 465),
            ("smtp://mail.example.com", Security::StartTls, 587),
            ("smtp://mail.example.com?tls=off", Security::None, 25),
            ("smtp://[::1]:2525", Security::None, 2525),
            ("smtp://localhost:2525?tls=required", Security::StartTls, 2525),
        ] {
            let relay: Relay = url.parse().unwrap();
            assert_eq!((relay.security, relay.port), (security, port), "{url}");
        }
    }

    #[test]
    fn a_login_is_decoded_and_a_doubtful_url_refused() {
        let (user, password) =
            "smtps://a%40example.com:p%2F%23@mail.example.com".parse::<Relay>().unwrap().login.unwrap();
        assert_eq!((user.as_str(), password.expose_secret()), ("a@example.com", "p/#"));
        for url in [
            "mail.example.com",
            "https://a",
            "smtp://a?tls=maybe",
            "smtp://user@a",
            "smtp://u:12#3@a",
            "smtp://u:1/2@a",
        ] {
            assert!(url.parse::<Relay>().is_err(), "{url}");
        }
    }
}
