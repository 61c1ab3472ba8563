#[derive(serde::Serialize)]
pub struct Version {
    major: u64,
    minor: u64,
    stable: bool,
}

pub fn parse_version(text: &str) -> Result<Version, String> {
    let version = semver::Version::parse(text).map_err(|error| error.to_string())?;
    Ok(Version { major: version.major, minor: version.minor, stable: version.pre.is_empty() })
}
