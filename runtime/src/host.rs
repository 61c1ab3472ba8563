use crate::Cause;

/// The world outside a running program.
pub trait Host {
    fn print(&mut self, text: &str) -> Result<(), Cause>;

    /// The next line of input, without its line ending.
    fn read_line(&mut self) -> Result<String, Cause>;

    /// Whether a stack that Rust cannot see, such as a JavaScript engine's, has room for some more calls.
    fn has_stack(&mut self) -> bool {
        true
    }

    /// Called each time a `gen` compares locations.
    fn location_checked(&mut self) {}
}
