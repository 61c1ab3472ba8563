use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use ureq::http::HeaderMap;

/// One browser's cookies for a host, whatever the port. Its clones are that browser's tabs.
#[derive(Clone, Default)]
pub struct Jar(Arc<Mutex<BTreeMap<String, String>>>);

impl Jar {
    pub fn keep(&self, headers: &HeaderMap) {
        let mut cookies = self.0.lock().unwrap();
        for line in headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap()) {
            let (name, value) = line.split(';').next().unwrap().split_once('=').unwrap();
            if line.contains("Max-Age=0;") {
                cookies.remove(name);
            } else {
                cookies.insert(name.to_owned(), value.to_owned());
            }
        }
    }

    pub fn header(&self) -> String {
        let cookies = self.0.lock().unwrap();
        cookies.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join("; ")
    }

    /// The value of the cookie whose name has this word in it.
    pub fn find(&self, word: &str) -> Option<String> {
        self.0
            .lock()
            .unwrap()
            .iter()
            .find(|(name, _)| name.contains(word))
            .map(|(_, value)| value.clone())
    }

    /// Another browser, with the cookies that this one has now.
    pub fn copy(&self) -> Jar {
        Jar(Arc::new(Mutex::new(self.0.lock().unwrap().clone())))
    }
}
