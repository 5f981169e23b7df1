//! The one URL that every link is built from. The `Host` header never is.

use std::fmt;
use std::str::FromStr;

use url::{Host, Url};

use crate::base::error::Result;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicUrl {
    origin: String,
    host: String,
    path: String,
}

impl PublicUrl {
    /// Scheme, host and port.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// A name or an address, without brackets.
    pub fn host(&self) -> &str {
        &self.host
    }

    /// Empty, or segments that each begin with a slash.
    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn is_https(&self) -> bool {
        self.origin.starts_with("https:")
    }

    /// A link to a page of the web vault, which keeps its route and parameters in the fragment.
    pub fn page(&self, route: &str, parameters: &[(&str, &str)]) -> String {
        let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).finish();
        format!("{self}/#/{route}?{}", query.replace('+', "%20"))
    }
}

/// Without a final slash.
impl fmt::Display for PublicUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.origin, self.path)
    }
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const NOT_A_URL: &str = "must be a URL such as https://vault.example.com";
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https")).ok_or(NOT_A_URL)?;
        if !url.username().is_empty() || url.password().is_some() || url.query().is_some() || url.fragment().is_some() {
            return Err("must have no user name, query or fragment");
        }
        let path = url.path().trim_end_matches('/');
        if path.contains("//") || !path.bytes().all(|b| b.is_ascii_alphanumeric() || b"/-._~".contains(&b)) {
            return Err("may have only letters, digits and - . _ ~ in its path");
        }
        let host = match url.host().ok_or(NOT_A_URL)? {
            Host::Ipv6(address) => address.to_string(),
            host => host.to_string(),
        };
        Ok(Self { origin: url.origin().ascii_serialization(), host, path: path.to_owned() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_final_slash_and_default_port_make_no_difference() {
        for text in ["https://Vault.Example.com/a/b", "https://vault.example.com:443/a/b/"] {
            let url: PublicUrl = text.parse().unwrap();
            assert_eq!(url.page("x", &[("e", "a+b c@d")]), "https://vault.example.com/a/b/#/x?e=a%2Bb%20c%40d");
        }
        assert_eq!("https://[::1]:8443/".parse::<PublicUrl>().unwrap().host(), "::1");
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["vault.example.com", "localhost:8443", "ftp://a", "https://u@a", "https://a/?q", "https://a/{x}"] {
            assert!(text.parse::<PublicUrl>().is_err(), "{text}");
        }
    }
}
