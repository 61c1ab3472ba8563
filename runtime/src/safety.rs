//! Keeps a view from running script, so that users' text can be put anywhere in one. The
//! browser and the server both render by these rules.

pub fn allows_element(tag: &str) -> bool {
    !local_name(tag).eq_ignore_ascii_case("script")
}

/// Whether a view may give this value to an attribute or a property of this name.
pub fn allows(name: &str, value: &str) -> bool {
    let name = local_name(name).to_ascii_lowercase();
    match name.as_str() {
        "innerhtml" | "outerhtml" | "srcdoc" | "protocol" => false,
        "href" | "src" | "action" | "formaction" | "data" | "to" | "from" => !is_script_url(value),
        // An SVG animation can assign each of these to a link.
        "values" => !value.split(';').any(is_script_url),
        _ => !name.starts_with("on"),
    }
}

/// Whether a view may set this property to any JSON, where a list could hide a script's address. A
/// custom element decides for itself what its properties mean, and a handler must be a function,
/// which JSON cannot be.
pub fn allows_any_value(tag: &str, name: &str) -> bool {
    if is_custom(tag) {
        name.starts_with("on") || allows(name, "")
    } else {
        allows(name, "javascript:")
    }
}

pub fn is_custom(tag: &str) -> bool {
    tag.bytes().any(|byte| byte == b'-')
}

fn local_name(name: &str) -> &str {
    name.bytes()
        .rposition(|byte| byte == b':')
        .and_then(|colon| name.get(colon + 1..))
        .unwrap_or(name)
}

/// Whether going to this address would run script. Browsers ignore case, and skip white space and
/// control characters, when they read a scheme.
pub fn is_script_url(url: &str) -> bool {
    ["javascript:", "vbscript:", "data:text/html"].into_iter().any(|scheme| {
        let significant =
            url.bytes().filter(|byte| *byte > b' ').map(|byte| byte.to_ascii_lowercase());
        significant.take(scheme.len()).eq(scheme.bytes())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn script_is_refused_however_it_is_spelt() {
        assert!(!allows_element("SCRIPT") && !allows_element("svg:script"));
        for (name, value) in [
            ("onClick", "x"),
            ("innerHTML", "x"),
            ("HREF", " \u{1}Java\tScript:x"),
            ("xlink:href", "javascript:x"),
        ] {
            assert!(!allows(name, value), "{name}={value}");
        }
    }

    #[test]
    fn json_reaches_a_custom_element_but_no_address_of_a_plain_one() {
        assert!(
            ["data", "values", "online"].iter().all(|name| allows_any_value("bar-chart", name))
        );
        assert!(allows_any_value("audio", "volume"));
        assert!(!allows_any_value("a", "href") && !allows_any_value("bar-chart", "innerHTML"));
    }

    #[test]
    fn ordinary_markup_is_allowed() {
        assert!(
            allows_element("div")
                && allows("href", "/javascript:")
                && allows("title", "javascript: a history")
        );
    }
}
