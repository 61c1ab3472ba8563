use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(f64),
    Line(i64, i64),
    Group(Vec<Shape>),
}

#[derive(Serialize, Deserialize)]
pub struct Sample {
    shapes: Vec<Shape>,
    name: Option<String>,
    pair: (bool, ()),
    outcome: Result<i64, String>,
}

pub fn echo(sample: Sample) -> Sample {
    sample
}

pub fn add(left: i64, right: i64) -> i64 {
    left + right
}

pub fn doubled(bytes: Vec<u8>) -> Vec<u8> {
    bytes.repeat(2)
}

pub fn panics() {
    panic!("on purpose")
}

pub fn small(number: u8) -> u8 {
    number
}
