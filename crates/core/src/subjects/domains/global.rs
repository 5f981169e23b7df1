//! The built-in groups of equivalent domains.
//!
//! A wrong entry offers a password to a stranger. Leave out a domain that has lapsed or changed hands, and one that
//! gives its customers subdomains for pages of their own making, such as `myshopify.com`.

/// Sites that share one login, so that clients offer a password saved for one on all of them.
#[derive(Debug)]
pub struct GlobalDomains {
    /// The group's `type` in Bitwarden's protocol. Users' exclusions are stored by it, so it is never changed or
    /// reused.
    pub id: u16,
    /// Registrable domains, in lower case.
    pub domains: &'static [&'static str],
}

/// Every group, in order of id. A gap in the ids is a group that the protocol numbers and this list leaves out.
pub static GLOBAL_DOMAINS: &[GlobalDomains] = &[
    group(0, &["google.com", "gmail.com", "youtube.com"]),
    group(1, &["apple.com", "icloud.com"]),
    group(2, &["ameritrade.com", "tdameritrade.com"]),
    group(3, &["bankofamerica.com", "bofa.com"]),
    group(5, &["wellsfargo.com", "wellsfargoadvisors.com", "wf.com"]),
    group(6, &["ml.com", "merrilledge.com", "mymerrill.com"]),
    group(7, &["citi.com", "accountonline.com", "citibank.com", "citibankonline.com", "citicards.com"]),
    group(9, &["gap.com", "bananarepublic.com", "oldnavy.com"]),
    group(
        10,
        &[
            "microsoft.com",
            "bing.com",
            "cloud.microsoft",
            "hotmail.com",
            "live.com",
            "microsoftonline.com",
            "msn.com",
            "office.com",
            "office365.com",
            "outlook.com",
            "windows.com",
            "xbox.com",
        ],
    ),
    group(11, &["united.com", "ual.com", "unitedwifi.com"]),
    group(13, &["zonealarm.com", "zonelabs.com"]),
    group(14, &["paypal.com", "paypal.me"]),
    group(15, &["avon.com", "youravon.com"]),
    group(17, &["1800contacts.com", "800contacts.com"]),
    group(
        18,
        &[
            "amazon.com",
            "amazon.ae",
            "amazon.ca",
            "amazon.co.uk",
            "amazon.com.au",
            "amazon.com.be",
            "amazon.com.br",
            "amazon.com.mx",
            "amazon.com.tr",
            "amazon.de",
            "amazon.eg",
            "amazon.es",
            "amazon.fr",
            "amazon.ie",
            "amazon.in",
            "amazon.it",
            "amazon.nl",
            "amazon.pl",
            "amazon.sa",
            "amazon.se",
            "amazon.sg",
        ],
    ),
    group(19, &["cox.com", "cox.net", "coxbusiness.com"]),
    group(21, &["verizon.com", "verizon.net", "verizonwireless.com"]),
    group(23, &["siriusxm.com", "sirius.com"]),
    group(24, &["ea.com", "origin.com"]),
    group(25, &["37signals.com", "basecamp.com", "basecamphq.com", "highrisehq.com"]),
    group(26, &["steampowered.com", "steamcommunity.com", "steamgames.com"]),
    group(30, &["oracle.com", "mysql.com"]),
    group(31, &["discover.com", "discovercard.com"]),
    group(33, &["healthcare.gov", "cuidadodesalud.gov"]),
    group(34, &["pepco.com", "pepcoholdings.com"]),
    group(35, &["century21.com", "21online.com"]),
    group(36, &["xfinity.com", "comcast.com", "comcast.net"]),
    group(38, &["mtb.com", "mandtbank.com"]),
    group(39, &["dropbox.com", "getdropbox.com"]),
    group(41, &["alibaba.com", "aliexpress.com"]),
    group(42, &["playstation.com", "sonyentertainmentnetwork.com"]),
    group(
        43,
        &[
            "mercadolibre.com",
            "mercadolibre.cl",
            "mercadolibre.com.ar",
            "mercadolibre.com.co",
            "mercadolibre.com.mx",
            "mercadolivre.com",
            "mercadolivre.com.br",
        ],
    ),
    group(45, &["autodesk.com", "tinkercad.com"]),
    group(46, &["rail-nation.com", "railnation.de"]),
    group(47, &["wpcu.coop", "wpcuonline.com"]),
    group(48, &["mathletics.com", "mathletics.co.uk", "mathletics.com.au"]),
    group(49, &["discountbank.co.il", "telebank.co.il"]),
    group(50, &["mi.com", "xiaomi.com"]),
    group(51, &["facebook.com", "messenger.com"]),
    group(52, &["poste.it", "postepay.it"]),
    group(53, &["skybet.com", "skyvegas.com"]),
    group(54, &["disney.com", "disneyplus.com", "go.com"]),
    group(58, &["mdsol.com", "imedidata.com"]),
    group(62, &["intuit.com", "turbotax.com"]),
    group(
        64,
        &[
            "ebay.com",
            "ebay.at",
            "ebay.be",
            "ebay.ca",
            "ebay.ch",
            "ebay.co.uk",
            "ebay.com.au",
            "ebay.com.hk",
            "ebay.com.my",
            "ebay.com.sg",
            "ebay.de",
            "ebay.es",
            "ebay.fr",
            "ebay.ie",
            "ebay.it",
            "ebay.nl",
            "ebay.ph",
            "ebay.pl",
        ],
    ),
    group(66, &["schwab.com", "schwabplan.com"]),
    group(68, &["tesla.com", "teslamotors.com"]),
    group(69, &["morganstanley.com", "morganstanleyclientserv.com", "ms.com", "stockplanconnect.com"]),
    group(70, &["taxact.com", "taxactonline.com"]),
    group(
        71,
        &[
            "wikipedia.org",
            "mediawiki.org",
            "wikibooks.org",
            "wikidata.org",
            "wikifunctions.org",
            "wikimedia.org",
            "wikinews.org",
            "wikiquote.org",
            "wikisource.org",
            "wikiversity.org",
            "wikivoyage.org",
            "wiktionary.org",
        ],
    ),
    group(
        72,
        &[
            "airbnb.com",
            "airbnb.at",
            "airbnb.be",
            "airbnb.ca",
            "airbnb.ch",
            "airbnb.cl",
            "airbnb.co.in",
            "airbnb.co.kr",
            "airbnb.co.nz",
            "airbnb.co.uk",
            "airbnb.com.ar",
            "airbnb.com.au",
            "airbnb.com.br",
            "airbnb.com.co",
            "airbnb.com.sg",
            "airbnb.com.tr",
            "airbnb.cz",
            "airbnb.de",
            "airbnb.dk",
            "airbnb.es",
            "airbnb.fi",
            "airbnb.fr",
            "airbnb.gr",
            "airbnb.ie",
            "airbnb.it",
            "airbnb.jp",
            "airbnb.mx",
            "airbnb.nl",
            "airbnb.no",
            "airbnb.pl",
            "airbnb.pt",
            "airbnb.se",
        ],
    ),
    group(
        73,
        &[
            "eventbrite.com",
            "eventbrite.at",
            "eventbrite.be",
            "eventbrite.ca",
            "eventbrite.ch",
            "eventbrite.co.nz",
            "eventbrite.co.uk",
            "eventbrite.com.ar",
            "eventbrite.com.au",
            "eventbrite.com.br",
            "eventbrite.com.mx",
            "eventbrite.de",
            "eventbrite.dk",
            "eventbrite.es",
            "eventbrite.fi",
            "eventbrite.fr",
            "eventbrite.hk",
            "eventbrite.ie",
            "eventbrite.it",
            "eventbrite.nl",
            "eventbrite.pt",
            "eventbrite.se",
            "eventbrite.sg",
        ],
    ),
    group(
        74,
        &[
            "stackexchange.com",
            "askubuntu.com",
            "mathoverflow.net",
            "serverfault.com",
            "stackapps.com",
            "stackoverflow.com",
            "superuser.com",
        ],
    ),
    group(75, &["docusign.com", "docusign.net"]),
    group(
        76,
        &[
            "envato.com",
            "3docean.net",
            "audiojungle.net",
            "codecanyon.net",
            "graphicriver.net",
            "photodune.net",
            "themeforest.net",
            "videohive.net",
        ],
    ),
    group(78, &["opendns.com", "dnsomatic.com", "umbrella.com"]),
    group(80, &["ui.com", "ubnt.com"]),
    group(81, &["discord.com", "discordapp.com"]),
    group(82, &["netcup.de", "customercontrolpanel.de", "netcup.com", "netcup.eu"]),
    group(83, &["yandex.com", "yandex.by", "yandex.com.tr", "yandex.kz", "yandex.ru", "yandex.uz", "ya.ru"]),
    group(85, &["proton.me", "protonmail.com", "protonvpn.com"]),
    group(86, &["ubisoft.com", "ubi.com"]),
    group(87, &["wise.com", "transferwise.com"]),
    group(
        88,
        &[
            "takeaway.com",
            "just-eat.ch",
            "just-eat.dk",
            "lieferando.at",
            "lieferando.de",
            "pyszne.pl",
            "thuisbezorgd.nl",
        ],
    ),
    group(89, &["atlassian.com", "atlassian.net", "bitbucket.org", "jira.com", "trello.com"]),
    group(
        90,
        &[
            "pinterest.com",
            "pinterest.ca",
            "pinterest.cl",
            "pinterest.co.kr",
            "pinterest.co.uk",
            "pinterest.com.au",
            "pinterest.de",
            "pinterest.dk",
            "pinterest.es",
            "pinterest.fr",
            "pinterest.it",
            "pinterest.jp",
            "pinterest.nz",
            "pinterest.pt",
            "pinterest.se",
        ],
    ),
    group(91, &["x.com", "twitter.com"]),
];

const fn group(id: u16, domains: &'static [&'static str]) -> GlobalDomains {
    GlobalDomains { id, domains }
}

#[cfg(test)]
mod tests {
    use super::GLOBAL_DOMAINS;
    use std::collections::HashSet;

    #[test]
    fn ids_are_unique_and_in_order() {
        assert!(GLOBAL_DOMAINS.is_sorted_by(|earlier, later| earlier.id < later.id));
    }

    #[test]
    fn no_domain_is_listed_twice() {
        let mut seen = HashSet::new();
        for domain in GLOBAL_DOMAINS.iter().flat_map(|group| group.domains) {
            assert!(seen.insert(domain), "{domain}");
        }
    }

    #[test]
    fn each_group_has_two_or_more_lower_case_domains() {
        let is_label = |label: &str| {
            !label.is_empty() && label.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'))
        };
        for group in GLOBAL_DOMAINS {
            assert!(group.domains.len() >= 2, "{group:?}");
            for domain in group.domains {
                assert!(domain.contains('.') && domain.split('.').all(is_label), "{domain}");
            }
        }
    }
}
