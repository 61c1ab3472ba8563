//! The client and the server.

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Tier {
    Client,
    Server,
}

impl Tier {
    pub const BOTH: [Tier; 2] = [Tier::Client, Tier::Server];

    pub fn other(self) -> Tier {
        match self {
            Tier::Client => Tier::Server,
            Tier::Server => Tier::Client,
        }
    }

    /// The constructor that stands for this location at run time.
    pub fn tag(self) -> polyrpc_runtime::Tag {
        match self {
            Tier::Client => polyrpc_runtime::tag::CLIENT,
            Tier::Server => polyrpc_runtime::tag::SERVER,
        }
    }

    pub fn from_tag(tag: polyrpc_runtime::Tag) -> Tier {
        if tag == Tier::Client.tag() { Tier::Client } else { Tier::Server }
    }
}

impl fmt::Display for Tier {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Tier::Client => "client",
            Tier::Server => "server",
        })
    }
}

/// One thing for each tier.
#[derive(Clone, Default, Debug)]
pub struct PerTier<T> {
    pub client: T,
    pub server: T,
}

impl<T> PerTier<T> {
    pub fn from_fn(mut make: impl FnMut(Tier) -> T) -> PerTier<T> {
        PerTier { client: make(Tier::Client), server: make(Tier::Server) }
    }
}

impl<T> std::ops::Index<Tier> for PerTier<T> {
    type Output = T;

    fn index(&self, tier: Tier) -> &T {
        match tier {
            Tier::Client => &self.client,
            Tier::Server => &self.server,
        }
    }
}

impl<T> std::ops::IndexMut<Tier> for PerTier<T> {
    fn index_mut(&mut self, tier: Tier) -> &mut T {
        match tier {
            Tier::Client => &mut self.client,
            Tier::Server => &mut self.server,
        }
    }
}
