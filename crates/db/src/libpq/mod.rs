//! Where PostgreSQL is and how to reach it, read from a URL and the `PG*` variables as libpq reads them.
//!
//! No message quotes a value, since a password that was not percent-encoded spills into the URL's other parts.

mod parameters;
mod password_file;
#[cfg(test)]
mod tests;
mod tls;
mod url;

use std::ffi::OsString;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::{LoadBalanceHosts, SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;
use uzers::os::unix::UserExt;

use self::parameters::Parameters;
use self::password_file::PasswordFile;
use self::tls::Encryption;
use crate::error::{Error, Result};

const PORT: u16 = 5432;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Debian's, and then PostgreSQL's own.
const SOCKET_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];
/// The driver reads these as libpq does.
const PASSED_ON: [&str; 10] = [
    "channel_binding",
    "keepalives",
    "keepalives_idle",
    "keepalives_interval",
    "keepalives_retries",
    "load_balance_hosts",
    "options",
    "sslnegotiation",
    "target_session_attrs",
    "tcp_user_timeout",
];

/// What libpq takes from the process.
#[derive(Default)]
pub(crate) struct Surroundings {
    variables: Vec<(OsString, OsString)>,
    user: Option<String>,
    /// `HOME` may still be root's in a command that acts as the service's user, so that user's own comes next.
    homes: Vec<PathBuf>,
}

impl Surroundings {
    pub(crate) fn of_this_process() -> Self {
        let user = uzers::get_user_by_uid(uzers::get_effective_uid());
        let own_home = user.as_ref().map(|user| user.home_dir().to_owned());
        Self {
            variables: std::env::vars_os().collect(),
            user: user.and_then(|user| Some(user.name().to_str()?.to_owned())),
            homes: std::env::var_os("HOME").map(PathBuf::from).into_iter().chain(own_home).collect(),
        }
    }

    fn in_home(&self, name: &str) -> Option<PathBuf> {
        self.homes.iter().map(|home| home.join(name)).find(|path| path.is_file())
    }
}

/// Everything that a connection needs.
pub(crate) struct Plan {
    /// For each host, the ways to try it in turn.
    pub(crate) hosts: Vec<Vec<Config>>,
    pub(crate) in_random_order: bool,
    /// For each host.
    pub(crate) timeout: Duration,
    pub(crate) tls: MakeRustlsConnect,
    /// What was set, and has no effect.
    pub(crate) warnings: Vec<String>,
}

struct Host {
    /// A name, an address, or a socket's folder.
    name: String,
    address: Option<IpAddr>,
    port: u16,
}

impl Host {
    fn is_socket(&self) -> bool {
        self.address.is_none() && self.name.starts_with('/')
    }

    fn name_in_password_file(&self) -> &str {
        if SOCKET_FOLDERS.contains(&self.name.as_str()) { "localhost" } else { &self.name }
    }
}

impl Plan {
    pub(crate) fn new(url: &str, surroundings: &Surroundings) -> Result<Self> {
        let mut parameters = url::parse(url)?;
        let mut warnings = parameters.fill_from(&surroundings.variables);
        let user = parameters.text("user")?.or(surroundings.user.as_deref());
        let user = user.ok_or_else(|| Error::internal("neither the URL nor PGUSER names a user"))?;
        let database = parameters.text("dbname")?.unwrap_or(user);
        let seconds =
            parameters.parsed::<i64>("connect_timeout", "a number of seconds")?.filter(|seconds| *seconds > 0);
        let seconds = seconds.and_then(|seconds| std::num::NonZero::new(u16::try_from(seconds).unwrap_or(u16::MAX)));
        let timeout = seconds.map_or(CONNECT_TIMEOUT, |it: std::num::NonZeroU16| Duration::from_secs(it.get().into()));
        let name = parameters.text("application_name")?.or(parameters.text("fallback_application_name")?);

        let mut common = passed_on(&parameters)?;
        common.user(user).dbname(database).application_name(name.unwrap_or("strongroom")).connect_timeout(timeout);
        let encryption = Encryption::new(&parameters, surroundings)?;
        let passwords = match parameters.bytes("password") {
            Some(_) => PasswordFile::default(),
            None => PasswordFile::find(&parameters, surroundings, &mut warnings),
        };
        let ways_to = |host: &Host| {
            let mut config = common.clone();
            config.host(&host.name).port(host.port);
            if let Some(address) = host.address {
                config.hostaddr(address);
            }
            let filed = passwords.look_up([host.name_in_password_file(), &host.port.to_string(), database, user]);
            if let Some(password) = parameters.bytes("password").or(filed) {
                config.password(password);
            }
            let modes = if host.is_socket() { &[SslMode::Disable] } else { encryption.modes };
            modes.iter().map(|mode| config.clone().ssl_mode(*mode).clone()).collect()
        };
        Ok(Self {
            hosts: hosts(&parameters)?.iter().map(ways_to).collect(),
            in_random_order: common.get_load_balance_hosts() == LoadBalanceHosts::Random,
            timeout,
            tls: encryption.tls,
            warnings,
        })
    }
}

/// Finds the faults in a URL's form, without reading a file or a variable.
pub fn check_postgres_url(url: &str) -> Result<(), Error> {
    url::parse(url).map(drop)
}

fn passed_on(parameters: &Parameters) -> Result<Config> {
    let (mut text, mut config) = (String::new(), Config::new());
    for key in PASSED_ON {
        let value = match (key, parameters.text(key)?) {
            (_, None) => continue,
            ("target_session_attrs", Some("primary")) => "read-write",
            ("target_session_attrs", Some("standby")) => "read-only",
            (_, Some(value)) => value,
        };
        text.extend([key, "='", &value.replace('\\', r"\\").replace('\'', r"\'"), "' "]);
        // After each one, so that the fault has a name.
        config = text.parse().map_err(|_| parameters.problem(key, "has a value that Strongroom cannot honour"))?;
    }
    Ok(config)
}

fn hosts(parameters: &Parameters) -> Result<Vec<Host>> {
    let list = |key| Ok::<Vec<_>, Error>(parameters.text(key)?.into_iter().flat_map(|it| it.split(',')).collect());
    let (names, addresses, ports) = (list("host")?, list("hostaddr")?, list("port")?);
    let count = names.len().max(addresses.len()).max(1);
    if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
        return Err(parameters.problem("hostaddr", "must have one address for each host"));
    }
    if ports.len() > 1 && ports.len() != count {
        return Err(parameters.problem("port", "must have one port, or one for each host"));
    }
    let [debians, usual] = SOCKET_FOLDERS;
    let socket_folder = if Path::new(debians).is_dir() { debians } else { usual };
    let host = |index: usize| {
        let [name, address, port] = [names.get(index), addresses.get(index), ports.get(index).or(ports.first())]
            .map(|entry| entry.map(|text| text.trim()).filter(|text| !text.is_empty()));
        if name.is_some_and(|name| name.starts_with('@')) {
            return Err(parameters.problem("host", "is an abstract socket, which Strongroom cannot use"));
        }
        let wrong = |key, what| parameters.problem(key, format_args!("must be {what}"));
        Ok(Host {
            name: name.or(address).unwrap_or(socket_folder).to_owned(),
            address: address.map(str::parse).transpose().map_err(|_| wrong("hostaddr", "an IP address"))?,
            port: port.map_or(Ok(PORT), str::parse).map_err(|_| wrong("port", "a number up to 65535"))?,
        })
    };
    (0..count).map(host).collect()
}
