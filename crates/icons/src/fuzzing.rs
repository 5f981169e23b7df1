//! The page scanner and the check on its links, for the fuzz targets. Neither opens a socket.

use url::Url;

use crate::target::Target;

pub const MAX_CANDIDATES: usize = crate::limits::MAX_CANDIDATES;

pub fn icon_urls(html: &[u8], page_url: &Url) -> Vec<Url> {
    crate::page::icon_urls(html, page_url)
}

pub fn may_request(url: Url) -> bool {
    Target::check(url).is_some()
}
