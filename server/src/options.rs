//! The server's flags. `docs/deploy.md` lists them too.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::parser::ValueSource;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use ipnet::IpNet;
use polyrpc_runtime::protocol::CONTENT_SECURITY_POLICY;

use crate::boundary::Key;

/// Serves a PolyRPC app.
#[derive(Parser)]
pub struct Options {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,

    /// The address to serve on. Port 0 takes any free one. If the environment has PORT, the default
    /// is that port on every interface
    #[arg(long, env = "POLYRPC_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    pub(crate) listen: String,
    /// A SQLite file, which is made if need be, or a postgres:// URL. If the environment has
    /// DATABASE_URL, that is the default
    #[arg(
        long,
        global = true,
        env = "POLYRPC_DATABASE",
        hide_env_values = true,
        value_name = "PATH|URL",
        default_value = "polyrpc.sqlite"
    )]
    pub(crate) database: String,
    /// The longest wait for the database: for a connection, a lock or an answer
    #[arg(long, global = true, env = "POLYRPC_DATABASE_TIMEOUT", value_name = "DURATION")]
    #[arg(default_value = "10s", value_parser = duration)]
    pub(crate) database_timeout: Duration,
    /// How long the calls in progress may take after SIGTERM or SIGINT
    #[arg(long, env = "POLYRPC_STOP_TIMEOUT", value_name = "DURATION")]
    #[arg(default_value = "6min", value_parser = duration)]
    pub(crate) stop_timeout: Duration,
    /// Serve the app under this path, such as /apps/todo
    #[arg(long, env = "POLYRPC_BASE_PATH", value_name = "PATH")]
    #[arg(default_value = "/", value_parser = base_path)]
    pub(crate) base_path: String,
    /// The only origins whose pages may call, such as https://example.com [default: the request's
    /// own host]
    #[arg(long, env = "POLYRPC_ORIGIN", value_name = "ORIGIN,…")]
    #[arg(value_delimiter = ',', value_parser = origin)]
    pub(crate) origin: Vec<String>,
    /// The proxies whose X-Forwarded-For is believed, as addresses or ranges such as 10.0.0.0/8
    #[arg(long, env = "POLYRPC_TRUSTED_PROXIES", value_name = "RANGE,…")]
    #[arg(value_delimiter = ',', value_parser = address_range)]
    pub(crate) trusted_proxies: Vec<IpNet>,
    /// Serve Prometheus metrics on this address, at /metrics
    #[arg(long, env = "POLYRPC_METRICS_LISTEN", value_name = "ADDRESS")]
    pub(crate) metrics_listen: Option<String>,
    /// The Content-Security-Policy header. An empty one is not sent
    #[arg(long, env = "POLYRPC_CSP", value_name = "POLICY")]
    #[arg(default_value = CONTENT_SECURITY_POLICY, value_parser = header_value)]
    pub(crate) csp: String,

    /// Keys of 64 hex digits. The first encrypts new seals, and any of them can decrypt one
    /// [default: a key kept in the database]
    #[arg(
        long,
        env = "POLYRPC_KEYS",
        hide_env_values = true,
        value_name = "KEY,…",
        value_delimiter = ','
    )]
    pub(crate) keys: Vec<Key>,
    /// Put a new key in the database, keep the last one for opening, and exit
    #[arg(long, env = "POLYRPC_ROTATE_KEY", conflicts_with = "keys")]
    pub(crate) rotate_key: bool,
    /// Say what a start would do to the database or refuse, change nothing, and exit
    #[arg(long, env = "POLYRPC_CHECK", conflicts_with = "rotate_key")]
    pub(crate) check: bool,

    /// The largest request
    #[arg(long, env = "POLYRPC_MAX_BODY", value_name = "BYTES", default_value_t = 4 << 20)]
    pub(crate) max_body: usize,
    /// The largest reply, and the most that one call may store
    #[arg(long, global = true, env = "POLYRPC_MAX_VALUE", value_name = "BYTES", default_value_t = 64 << 20)]
    pub(crate) max_value: usize,
    /// How deeply the values in a request may nest. A list's length does not count
    #[arg(long, env = "POLYRPC_MAX_NESTING", value_name = "LEVELS", default_value_t = 10_000)]
    pub(crate) max_nesting: usize,
    /// How deeply a call may recurse
    #[arg(
        long,
        global = true,
        env = "POLYRPC_MAX_DEPTH",
        value_name = "CALLS",
        default_value_t = 250_000
    )]
    pub(crate) max_depth: u32,
    /// How long a call may run
    #[arg(long, global = true, env = "POLYRPC_MAX_TIME", value_name = "DURATION")]
    #[arg(default_value = "10s", value_parser = duration)]
    pub(crate) max_time: Duration,
    /// How much memory a call may allocate
    #[arg(long, global = true, env = "POLYRPC_MAX_MEMORY", value_name = "BYTES", default_value_t = 512 << 20)]
    pub(crate) max_memory: usize,
    /// How many calls may run at once
    #[arg(long, env = "POLYRPC_WORKERS", value_name = "COUNT")]
    #[arg(default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) workers: u16,
    /// How many live queries may run at once, besides the calls
    #[arg(long, env = "POLYRPC_LIVE_WORKERS", value_name = "COUNT")]
    #[arg(default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) live_workers: u16,
    /// How many pages may be rendered at once, besides the calls. With 0, the browser renders them all
    #[arg(long, env = "POLYRPC_RENDER_WORKERS", value_name = "COUNT", default_value_t = 4)]
    pub(crate) render_workers: u16,
    /// How long a visitor may wait for a render, before getting the page without one
    #[arg(long, env = "POLYRPC_RENDER_TIME", value_name = "DURATION")]
    #[arg(default_value = "500ms", value_parser = duration)]
    pub(crate) render_time: Duration,
    /// How many jobs may be under way at once, besides the calls. With 0, this server runs none
    #[arg(long, env = "POLYRPC_JOB_WORKERS", value_name = "COUNT", default_value_t = 4)]
    pub(crate) job_workers: u16,
    /// How long a job that has sent an outbound request may take, before it counts as lost and runs
    /// again
    #[arg(long, env = "POLYRPC_JOB_TIMEOUT", value_name = "DURATION")]
    #[arg(default_value = "10min", value_parser = duration)]
    pub(crate) job_timeout: Duration,
    /// How long an upload may send nothing
    #[arg(long, env = "POLYRPC_UPLOAD_SILENCE", value_name = "DURATION")]
    #[arg(default_value = "1min", value_parser = duration)]
    pub(crate) upload_silence: Duration,
    /// How many live queries one page may have
    #[arg(long, env = "POLYRPC_MAX_SUBSCRIPTIONS", value_name = "COUNT")]
    #[arg(default_value_t = 256, value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) max_subscriptions: u16,
    /// How much memory may keep live queries' results, to share them and to send only differences
    #[arg(long, env = "POLYRPC_LIVE_MEMORY", value_name = "BYTES", default_value_t = 256 << 20)]
    pub(crate) live_memory: usize,
    /// How many outbound HTTP requests may be under way at once
    #[arg(long, env = "POLYRPC_MAX_OUTBOUND", value_name = "COUNT")]
    #[arg(default_value_t = 128, value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) max_outbound: u16,
    /// The largest body of a response to an outbound HTTP request
    #[arg(long, global = true, env = "POLYRPC_MAX_RESPONSE", value_name = "BYTES")]
    #[arg(default_value_t = polyrpc_services::http::DEFAULT_MAX_RESPONSE)]
    pub(crate) max_response: usize,
    /// How much the database keeps of the large replies that clients may not have had
    #[arg(long, env = "POLYRPC_MAX_REPLIES", value_name = "BYTES", default_value_t = 64 << 20)]
    pub(crate) max_replies: usize,

    /// How long a message can be sent again, and a call to the client be answered
    #[arg(long, env = "POLYRPC_MESSAGE_LIFETIME", value_name = "DURATION")]
    #[arg(default_value = "1h", value_parser = duration)]
    pub(crate) message_lifetime: Duration,
    /// How long a reference that only clients hold is kept after its last use
    #[arg(long, env = "POLYRPC_REFERENCE_LIFETIME", value_name = "DURATION")]
    #[arg(default_value = "7days", value_parser = duration)]
    pub(crate) reference_lifetime: Duration,
    /// How long a user stays signed in
    #[arg(long, env = "POLYRPC_SESSION_LIFETIME", value_name = "DURATION")]
    #[arg(default_value = "30days", value_parser = duration)]
    pub(crate) session_lifetime: Duration,

    /// The least severe log entries to write: error, warn, info or debug
    #[arg(long, global = true, env = "POLYRPC_LOG", value_name = "LEVEL", default_value = "info")]
    log: tracing::Level,
    #[arg(
        long,
        global = true,
        env = "POLYRPC_LOG_FORMAT",
        value_name = "FORMAT",
        value_enum,
        default_value = "text"
    )]
    log_format: LogFormat,
    /// Log each call and each run of a live query, with its time, its sizes and the rows that it read.
    /// Also log what a render leaves to the browser
    #[arg(long, env = "POLYRPC_LOG_CALLS")]
    pub(crate) log_calls: bool,

    /// The database is thrown away afterwards, so nothing need reach the disk.
    #[arg(skip)]
    pub(crate) is_scratch: bool,
}

/// What the binary does in place of serving.
#[derive(Subcommand)]
pub(crate) enum Command {
    /// Copy a SQLite database, which may be in use, to a new file
    Backup { file: PathBuf },
    /// Write one snapshot of the state to standard output, as JSON Lines
    Export(Export),
    /// Read an export from standard input, and change all or nothing
    Import {
        /// Overwrite the state that the input names, even if the database has it
        #[arg(long)]
        replace: bool,
    },
    /// Run one of the program's tasks, and print its result as JSON
    Run {
        task: String,
        /// The task's argument
        #[arg(default_value = "null", allow_negative_numbers = true)]
        json: String,
    },
    /// Print how many of each job are queued, and each that has failed for good, as JSON Lines
    Jobs,
    /// Queue again the jobs that have failed for good
    Retry(Failed),
    /// Remove the jobs that have failed for good
    Discard(Failed),
}

#[derive(Args)]
pub(crate) struct Failed {
    pub job: String,
    /// The id that `jobs` prints [default: all]
    #[arg(allow_hyphen_values = true)]
    pub id: Option<String>,
}

#[derive(Args)]
pub(crate) struct Export {
    /// The state to write [default: all]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// Leave out so many of each table's first rows
    #[arg(long, value_name = "ROWS", default_value_t = 0)]
    pub skip: usize,
    /// Write at most so many of each table's rows
    #[arg(long, value_name = "ROWS")]
    pub limit: Option<usize>,
    /// Also write the keys of seals, which must be kept secret
    #[arg(long)]
    pub with_keys: bool,
    /// Also write the sessions, so that users stay signed in
    #[arg(long)]
    pub with_sessions: bool,
}

#[derive(ValueEnum, Clone, Copy)]
enum LogFormat {
    Text,
    Json,
}

impl Options {
    /// Reads the flags and the environment, and starts the log.
    pub(crate) fn of_this_process() -> Options {
        let matches = Options::command().get_matches();
        let mut options = Options::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        options.start_logging();
        let convention = |flag: &str, variable: &str| {
            let is_default = matches.value_source(flag) == Some(ValueSource::DefaultValue);
            std::env::var(variable).ok().filter(|value| is_default && !value.is_empty())
        };
        if let Some(port) = convention("listen", "PORT") {
            options.listen = format!("0.0.0.0:{port}");
        }
        match convention("database", "DATABASE_URL") {
            // The variable may be another program's, and the app's data must not seem to vanish.
            Some(_) if Path::new(&options.database).exists() => tracing::warn!(
                "DATABASE_URL is ignored, because {} is here: to choose, pass --database",
                options.database
            ),
            Some(address) => options.database = address,
            None => {}
        }
        options
    }

    /// Makes the options for one run of a program with one trusted client, whatever the environment
    /// says.
    pub fn for_one_run(database: &Path) -> Options {
        let defaults =
            Options::command().mut_args(|argument| argument.env(None)).get_matches_from(["server"]);
        Options {
            database: database.to_string_lossy().into_owned(),
            max_body: usize::MAX,
            max_value: usize::MAX,
            max_nesting: usize::MAX,
            max_time: LONGEST,
            database_timeout: LONGEST,
            max_memory: usize::MAX,
            message_lifetime: LONGEST,
            is_scratch: true,
            ..Options::from_arg_matches(&defaults).expect("every flag has a default")
        }
    }

    fn start_logging(&self) {
        use tracing_subscriber::filter::Targets;
        use tracing_subscriber::prelude::*;
        let ours = Targets::new()
            .with_default(self.log.min(tracing::Level::WARN))
            // Any stranger can send a malformed request, which this crate logs as an error.
            .with_target(
                "actix_http",
                (self.log >= tracing::Level::DEBUG).then_some(tracing::Level::WARN),
            )
            .with_target("polyrpc_server", self.log);
        let output =
            tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
        let output = match self.log_format {
            LogFormat::Text => output.boxed(),
            LogFormat::Json => output.json().flatten_event(true).boxed(),
        };
        tracing_subscriber::registry().with(output).with(ours).init();
    }
}

const LONGEST: Duration = Duration::from_secs(36_525 * 24 * 60 * 60);

fn duration(text: &str) -> Result<Duration, String> {
    match humantime::parse_duration(text).map_err(|error| error.to_string())? {
        duration if duration < Duration::from_millis(1) || duration > LONGEST => {
            Err("it must be between 1ms and 100years".to_owned())
        }
        duration => Ok(duration),
    }
}

/// Parses `--base-path`, to a path with a slash before each part and none at the end.
fn base_path(text: &str) -> Result<String, &'static str> {
    let is_allowed =
        |character: char| character.is_ascii_alphanumeric() || "/-_.~".contains(character);
    if !text.chars().all(is_allowed) {
        return Err("a path may have letters, digits and / - _ . ~");
    }
    Ok(text.split('/').filter(|part| !part.is_empty()).flat_map(|part| ["/", part]).collect())
}

fn origin(text: &str) -> Result<String, &'static str> {
    let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
    match origin.split_once("://") {
        Some(("http" | "https", host)) if !host.is_empty() && !host.contains('/') => Ok(origin),
        _ => Err("an origin is a scheme and a host, such as https://example.com"),
    }
}

fn address_range(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    let range = text.parse().or_else(|_| text.parse::<std::net::IpAddr>().map(IpNet::from));
    range.map_err(|_| "give an IP address, or a range such as 10.0.0.0/8")
}

fn header_value(text: &str) -> Result<String, &'static str> {
    let is_plain = text.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic());
    if is_plain { Ok(text.to_owned()) } else { Err("a header is one line of ASCII") }
}
