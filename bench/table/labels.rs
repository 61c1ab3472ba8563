const ADJECTIVES: [&str; 7] = ["quiet", "brisk", "ancient", "tiny", "sturdy", "curious", "plain"];
const COLOURS: [&str; 5] = ["red", "amber", "green", "teal", "blue"];
const NOUNS: [&str; 11] = [
    "kettle", "bridge", "otter", "lantern", "meadow", "violin", "comet", "barrel", "fern",
    "anchor", "owl",
];

pub fn label(id: usize) -> String {
    [&ADJECTIVES[..], &COLOURS, &NOUNS].map(|words| words[id % words.len()]).join(" ")
}
