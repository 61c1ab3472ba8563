//! A program of several files as one text, in which a line such as `// Shop/Cart.rl` begins another
//! file.

/// The main file, and the others with their paths.
pub fn split(text: &str) -> (String, Vec<(&str, String)>) {
    let mut main = String::new();
    let mut others = Vec::new();
    for line in text.split_inclusive('\n') {
        match line
            .trim_end()
            .strip_prefix("// ")
            .filter(|path| path.ends_with(".rl") && !path.contains(' '))
        {
            Some(path) => others.push((path, String::new())),
            None => *others.last_mut().map_or(&mut main, |(_, text)| text) += line,
        }
    }
    (main, others)
}
