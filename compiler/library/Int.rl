// Signed 64-bit integers. A result that does not fit is a run-time error.

/// The number without its sign.
abs : Int -> Int = \number. if number < 0 then -number else number;

/// The lesser of two numbers.
min : Int -> Int -> Int = \a b. if b < a then b else a;

/// The greater of two numbers.
max : Int -> Int -> Int = \a b. if b > a then b else a;

/// The nearest number from `low` to `high`: `clamp 0 9 12` is 9.
clamp : Int -> Int -> Int -> Int = \low high number. if number < low then low else min high number;

/// The first number to the power of the second: `power 2 10` is 1024. A negative exponent is an error.
power : Int -> Int -> Int = \base exponent. #int_power base exponent;

/// Reads decimal digits after an optional sign. Anything else, even a space, gives `None`, as does a number
/// that does not fit.
parse : String -> Option Int = \text. #int_parse text;

/// The number in decimal.
toString : Int -> String = \number. #int_to_string number;

/// The nearest `Float`, which is exact up to 2^53.
toFloat : Int -> Float = \number. #float_from_int number;
