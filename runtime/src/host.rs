use crate::Cause;

/// The world outside a running program.
pub trait Host {
    fn print(&mut self, text: &str) -> Result<(), Cause>;

    /// The next line of input, without its line ending.
    fn read_line(&mut self) -> Result<String, Cause>;

    /// Called each time a `gen` compares locations.
    fn location_checked(&mut self) {}
}
