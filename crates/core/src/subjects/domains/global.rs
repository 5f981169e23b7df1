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

/// Every group, in order of id. A comment stands for each that the protocol numbers and this list leaves out.
pub static GLOBAL_DOMAINS: &[GlobalDomains] = &[
    group(0, &["google.com", "gmail.com", "youtube.com"]),
    group(1, &["apple.com", "icloud.com"]),
    group(2, &["ameritrade.com", "tdameritrade.com"]),
    group(3, &["bankofamerica.com", "bofa.com"]),
    group(4, &["sprint.com", "sprintpcs.com"]),
    group(5, &["wellsfargo.com", "wellsfargoadvisors.com", "wf.com"]),
    group(6, &["ml.com", "merrilledge.com", "mymerrill.com"]),
    group(7, &["citi.com", "accountonline.com", "citibank.com", "citibankonline.com", "citicards.com"]),
    group(8, &["cnet.com", "download.com"]),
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
            "microsoftstore.com",
            "msn.com",
            "office.com",
            "office365.com",
            "outlook.com",
            "passport.net",
            "windows.com",
            "windowsazure.com",
            "xbox.com",
        ],
    ),
    group(11, &["united.com", "ual.com", "unitedwifi.com"]),
    group(12, &["yahoo.com", "ymail.com"]),
    group(13, &["zonealarm.com", "zonelabs.com"]),
    group(14, &["paypal.com", "paypal.me"]),
    group(15, &["avon.com", "youravon.com"]),
    // 16: Diapers.com and its sister shops have closed, and names such as wag.com were sold.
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
    group(20, &["norton.com", "mynortonaccount.com"]),
    group(21, &["verizon.com", "verizon.net", "verizonwireless.com"]),
    group(22, &["rakuten.com", "ebates.com"]),
    group(23, &["siriusxm.com", "sirius.com"]),
    group(24, &["ea.com", "origin.com"]),
    group(25, &["37signals.com", "basecamp.com", "basecamphq.com", "highrisehq.com"]),
    group(26, &["steampowered.com", "steamcommunity.com", "steamgames.com"]),
    // 27: Chartio has closed.
    group(28, &["goto.com", "gotomeeting.com", "gotowebinar.com", "logmeininc.com"]),
    // 29: Gogo sold its airline business, and gogoinflight.com with it.
    group(30, &["oracle.com", "mysql.com"]),
    group(31, &["discover.com", "discovercard.com"]),
    // 32: Nothing shows that DCU still holds dcu-online.org.
    group(33, &["healthcare.gov", "cms.gov", "cuidadodesalud.gov"]),
    group(34, &["pepco.com", "pepcoholdings.com"]),
    group(35, &["century21.com", "21online.com"]),
    group(36, &["xfinity.com", "comcast.com", "comcast.net"]),
    // 37: Aio Wireless has closed.
    group(38, &["mtb.com", "mandtbank.com"]),
    group(39, &["dropbox.com", "getdropbox.com"]),
    group(40, &["snapfish.com", "snapfish.ca"]),
    group(41, &["alibaba.com", "aliexpress.com", "aliexpress.us", "aliyun.com"]),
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
    // 44: Zendesk gives its customers subdomains.
    group(45, &["autodesk.com", "tinkercad.com"]),
    group(46, &["rail-nation.com", "railnation.de", "traviangames.com"]),
    group(47, &["wpcu.coop", "wpcuonline.com"]),
    group(48, &["mathletics.com", "mathletics.co.uk", "mathletics.com.au"]),
    group(49, &["discountbank.co.il", "telebank.co.il"]),
    group(50, &["mi.com", "xiaomi.com"]),
    group(51, &["facebook.com", "messenger.com"]),
    group(52, &["poste.it", "postepay.it"]),
    group(53, &["skybet.com", "skyvegas.com"]),
    group(54, &["disney.com", "disneyplus.com", "go.com"]),
    // 55: The Pokémon Global Link has closed.
    // 56: UltraViolet has closed.
    // 57: Bank Hapoalim sold Bank Yahav.
    group(58, &["mdsol.com", "imedidata.com"]),
    group(59, &["sears.com", "shld.net"]),
    // 60: Xiami has closed, and its partner in the group is a payment service.
    // 61: Seedonk has closed.
    group(62, &["intuit.com", "turbotax.com"]),
    // 63: Shopify gives its customers subdomains.
    group(
        64,
        &[
            "ebay.com",
            "ebay.at",
            "ebay.be",
            "ebay.ca",
            "ebay.ch",
            "ebay.cn",
            "ebay.co.jp",
            "ebay.co.th",
            "ebay.co.uk",
            "ebay.com.au",
            "ebay.com.hk",
            "ebay.com.my",
            "ebay.com.sg",
            "ebay.com.tw",
            "ebay.de",
            "ebay.es",
            "ebay.fr",
            "ebay.ie",
            "ebay.in",
            "ebay.it",
            "ebay.nl",
            "ebay.ph",
            "ebay.pl",
        ],
    ),
    group(65, &["techdata.com", "techdata.ch"]),
    group(66, &["schwab.com", "schwabplan.com"]),
    // 67: The protocol has retired this number.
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
            "airbnb.co.cr",
            "airbnb.co.id",
            "airbnb.co.in",
            "airbnb.co.kr",
            "airbnb.co.nz",
            "airbnb.co.uk",
            "airbnb.co.ve",
            "airbnb.com.ar",
            "airbnb.com.au",
            "airbnb.com.bo",
            "airbnb.com.br",
            "airbnb.com.bz",
            "airbnb.com.co",
            "airbnb.com.ec",
            "airbnb.com.gt",
            "airbnb.com.hk",
            "airbnb.com.hn",
            "airbnb.com.mt",
            "airbnb.com.my",
            "airbnb.com.ni",
            "airbnb.com.pa",
            "airbnb.com.pe",
            "airbnb.com.py",
            "airbnb.com.sg",
            "airbnb.com.sv",
            "airbnb.com.tr",
            "airbnb.com.tw",
            "airbnb.cz",
            "airbnb.de",
            "airbnb.dk",
            "airbnb.es",
            "airbnb.fi",
            "airbnb.fr",
            "airbnb.gr",
            "airbnb.gy",
            "airbnb.hu",
            "airbnb.ie",
            "airbnb.is",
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
            "eventbrite.cl",
            "eventbrite.co",
            "eventbrite.co.nz",
            "eventbrite.co.uk",
            "eventbrite.com.ar",
            "eventbrite.com.au",
            "eventbrite.com.br",
            "eventbrite.com.mx",
            "eventbrite.com.pe",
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
    // 77: x10Hosting gives its customers subdomains.
    group(78, &["opendns.com", "dnsomatic.com", "umbrella.com"]),
    group(
        79,
        &[
            "cedarfair.com",
            "canadaswonderland.com",
            "carowinds.com",
            "cedarpoint.com",
            "dorneypark.com",
            "kingsdominion.com",
            "knotts.com",
            "visitkingsisland.com",
        ],
    ),
    group(80, &["ui.com", "ubnt.com"]),
    group(81, &["discord.com", "discordapp.com"]),
    group(82, &["netcup.de", "customercontrolpanel.de", "netcup.com", "netcup.eu"]),
    group(
        83,
        &[
            "yandex.com",
            "ya.ru",
            "yandex.az",
            "yandex.by",
            "yandex.co.il",
            "yandex.com.am",
            "yandex.com.ge",
            "yandex.com.tr",
            "yandex.ee",
            "yandex.fr",
            "yandex.kg",
            "yandex.kz",
            "yandex.lt",
            "yandex.lv",
            "yandex.md",
            "yandex.ru",
            "yandex.tj",
            "yandex.tm",
            "yandex.uz",
        ],
    ),
    group(84, &["sony.com", "sonyentertainmentnetwork.com"]),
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
    fn only_the_domain_that_the_protocol_has_in_two_groups_is_listed_twice() {
        let mut seen = HashSet::new();
        let domains = GLOBAL_DOMAINS.iter().flat_map(|group| group.domains).copied();
        assert_eq!(
            domains.filter(|domain| !seen.insert(*domain)).collect::<Vec<_>>(),
            ["sonyentertainmentnetwork.com"]
        );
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
