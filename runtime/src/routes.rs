//! Which route answers a request. The compiler, the server and `polyrpc test` share these rules.
//!
//! Where several paths fit, the first part in which they differ decides: a word comes before a
//! `:name`, and that before a `*name`. So `articles/feed` is chosen over `articles/:slug`.

use percent_encoding::percent_decode_str;

use crate::{Cause, Value};

/// The first part of the paths that PolyRPC keeps for itself.
pub const RESERVED: &str = "_polyrpc";

/// A response from a server that has no page has this header if no route has the request's path.
pub const NO_ROUTE_HEADER: &str = "polyrpc-no-route";

/// A response that is the app's page has this header, which says whether the server has rendered it.
pub const PAGE_HEADER: &str = "polyrpc-page";

pub const MUST_NOT_WRITE: &str = "a route for GET may only read, unless it is `Web.mayWrite`";

pub type Pairs = Vec<(String, String)>;

enum Part {
    Word(String),
    Parameter(String),
    Rest(String),
}

/// What a `Web.Route` says of itself.
pub struct Rule {
    method: String,
    pub path: String,
    parts: Vec<Part>,
    /// Whether any origin may call the route, which then has no cookies.
    pub is_open: bool,
    pub only_reads: bool,
}

impl Part {
    fn parse(text: &str) -> Part {
        match text.split_at_checked(1) {
            Some((":", name)) => Part::Parameter(name.to_owned()),
            Some(("*", name)) => Part::Rest(name.to_owned()),
            _ => Part::Word(text.to_owned()),
        }
    }

    /// Two routes whose parts all have the same ranks answer the same requests.
    fn rank(&self) -> (u8, &str) {
        match self {
            Part::Word(word) => (0, word),
            Part::Parameter(_) => (1, ""),
            Part::Rest(_) => (2, ""),
        }
    }

    fn name(&self) -> Option<&str> {
        match self {
            Part::Word(_) => None,
            Part::Parameter(name) | Part::Rest(name) => Some(name),
        }
    }
}

impl Rule {
    /// Reads the tuple that a route has for its second field. An error says what is wrong with it.
    pub fn of(tuple: &Value) -> Result<Rule, String> {
        let [method, path] = [0, 1].map(|index| tuple.part(index).text());
        let words: Vec<&str> = path.split('/').filter(|word| !word.is_empty()).collect();
        let parts: Vec<Part> = words.iter().copied().map(Part::parse).collect();
        let names: Vec<&str> = parts.iter().filter_map(Part::name).collect();
        let is_in_method = |byte: u8| byte.is_ascii_uppercase() || byte == b'-';
        let problem = if method.is_empty() || !method.bytes().all(is_in_method) {
            format!("{method:?} is no method: write one in capitals, such as \"GET\"")
        } else if path.contains(['?', '#']) {
            "a route's path has no `?` or `#`: read the query with `Web.query`".to_owned()
        } else if path.contains(['{', '}']) {
            "a parameter of a path is written `:name`".to_owned()
        } else if words.first() == Some(&RESERVED) || words == ["healthz"] {
            format!("the server keeps `{}` for itself", words[0])
        } else if parts.iter().rev().skip(1).any(|part| matches!(part, Part::Rest(_))) {
            "only the last part of a path can be a `*name`".to_owned()
        } else if (0..names.len())
            .any(|at| names[at].is_empty() || names[..at].contains(&names[at]))
        {
            "each parameter of a path needs a name of its own".to_owned()
        } else {
            return Ok(Rule {
                method: method.to_owned(),
                path: words.join("/"),
                parts,
                is_open: tuple.part(2).truth(),
                only_reads: is_safe(method) && !tuple.part(3).truth(),
            });
        };
        Err(problem)
    }

    fn ranks(&self) -> impl Iterator<Item = (u8, &str)> {
        self.parts.iter().map(Part::rank)
    }

    pub fn clashes_with(&self, other: &Rule) -> bool {
        self.method == other.method && self.ranks().eq(other.ranks())
    }

    fn fits(&self, path: &[String]) -> bool {
        let has_room = match self.parts.last() {
            Some(Part::Rest(_)) => path.len() + 1 >= self.parts.len(),
            _ => path.len() == self.parts.len(),
        };
        let agrees =
            |(part, given): (&Part, &String)| !matches!(part, Part::Word(word) if word != given);
        has_room && self.parts.iter().zip(path).all(agrees)
    }

    /// The parameters in a path that fits.
    pub fn parameters(&self, path: &[String]) -> Pairs {
        let parameter = |(at, part): (usize, &Part)| match part {
            Part::Word(_) => None,
            Part::Parameter(name) => Some((name.clone(), path[at].clone())),
            Part::Rest(name) => Some((name.clone(), path[at..].join("/"))),
        };
        self.parts.iter().enumerate().filter_map(parameter).collect()
    }
}

impl std::fmt::Display for Rule {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} /{}", self.method, self.path)
    }
}

/// Whether HTTP promises that a request with this method changes nothing.
pub fn is_safe(method: &str) -> bool {
    matches!(method, "GET" | "HEAD")
}

/// Gives the index of the route for a request, or else the methods that its path has.
pub fn find<'a>(rules: &'a [Rule], method: &str, path: &[String]) -> Result<usize, Vec<&'a str>> {
    let is_reserved = path.first().is_some_and(|first| first == RESERVED);
    let fitting = || rules.iter().enumerate().filter(|(_, rule)| !is_reserved && rule.fits(path));
    let answering = fitting()
        .filter(|(_, rule)| rule.method == method || (method, &*rule.method) == ("HEAD", "GET"));
    let best = answering.min_by(|(_, one), (_, other)| {
        one.ranks().cmp(other.ranks()).then((one.method != method).cmp(&(other.method != method)))
    });
    best.map(|(index, _)| index).ok_or_else(|| {
        let mut methods: Vec<&str> = fitting().map(|(_, rule)| &*rule.method).collect();
        methods.extend(methods.contains(&"GET").then_some("HEAD"));
        methods.sort_unstable();
        methods.dedup();
        methods
    })
}

/// Whether a GET that has no file and no route is for the page. A link's preview may accept anything,
/// so only what looks like a missing script, style or picture is not.
pub fn wants_page<'a>(
    path: &str,
    has_file_type: bool,
    header: impl Fn(&str) -> Option<&'a str>,
) -> bool {
    let asks_for_html = header("accept").is_some_and(|kinds| kinds.contains("text/html"));
    let is_for_part =
        header("sec-fetch-dest").is_some_and(|part| !matches!(part, "document" | "empty"));
    path.split('/').next() != Some(RESERVED) && (asks_for_html || !(has_file_type || is_for_part))
}

/// Splits a path and then decodes it, so that `%2F` stays inside its part. It must be UTF-8.
pub fn split_path(path: &str) -> Option<Vec<String>> {
    let parts = path.split('/').filter(|part| !part.is_empty());
    parts.map(|part| Some(percent_decode_str(part).decode_utf8().ok()?.into_owned())).collect()
}

/// Whether an error is the caller's doing, and so has the status 400.
pub fn blames_caller(cause: &Cause) -> bool {
    matches!(cause, Cause::Raised(_) | Cause::KeyTooLong)
}

/// The token in an `Authorization` header. One of another form may be a proxy's, and is left alone.
pub fn bearer(header: &str) -> Option<&str> {
    let (scheme, token) = header.split_once(' ')?;
    let is_known = ["bearer", "token"].iter().any(|known| scheme.eq_ignore_ascii_case(known));
    let token = token.trim();
    let is_ours = token.len() == 64 && token.bytes().all(|byte| byte.is_ascii_hexdigit());
    (is_known && is_ours).then_some(token)
}
