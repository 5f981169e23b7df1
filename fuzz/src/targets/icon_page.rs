//! A page yields few links, none from its body, and those that may be requested are plain web addresses.

use strongroom_icons::fuzzing::{MAX_CANDIDATES, icon_urls, may_request};
use url::Url;

pub(crate) fn check(input: &[u8]) {
    let page = Url::parse("https://www.example.com/a/b").unwrap();
    let urls = icon_urls(input, &page);
    assert!(urls.len() <= MAX_CANDIDATES);
    assert!(urls.is_empty() || icon_urls(&[b"<body>", input].concat(), &page).is_empty());

    for url in urls.into_iter().filter(|url| may_request(url.clone())) {
        assert!(matches!(url.scheme(), "http" | "https") && url.port().is_none());
        assert_eq!(Some(url.authority()), url.host_str());
        assert!(url.domain().is_none_or(|name| name.trim_end_matches('.').contains('.')));
        // Nothing in it can end the request's first line.
        assert!(url.as_str().bytes().all(|byte| byte.is_ascii_graphic()));
    }
}
