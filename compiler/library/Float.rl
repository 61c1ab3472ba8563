// 64-bit floating-point numbers. Every function gives the same result on both tiers. Angles are in radians.

/// The ratio of a circle's circumference to its diameter.
pi : Float = 3.141592653589793;

/// The base of natural logarithms.
e : Float = 2.718281828459045;

/// The nearest `Float`, which is exact up to 2^53.
fromInt : Int -> Float = \number. #float_from_int number;

/// The nearest whole number, with halves going away from zero. NaN, or a result that does not fit, is an error.
round : Float -> Int = \number. #float_round number;

/// The nearest whole number that is not greater. NaN, or a result that does not fit, is an error.
floor : Float -> Int = \number. #float_floor number;

/// The nearest whole number that is not less. NaN, or a result that does not fit, is an error.
ceiling : Float -> Int = \number. #float_ceiling number;

/// The number without its fraction. NaN, or a result that does not fit, is an error.
truncate : Float -> Int = \number. #float_truncate number;

/// The number without its sign.
abs : Float -> Float = \number. if number <= 0.0 then 0.0 - number else number;

/// The lesser of two numbers. As for `<`, NaN is greater than any other.
min : Float -> Float -> Float = \a b. if b < a then b else a;

/// The greater of two numbers. As for `<`, NaN is greater than any other.
max : Float -> Float -> Float = \a b. if b > a then b else a;

/// The nearest number from `low` to `high`: `clamp 0.0 1.0 1.5` is 1.0.
clamp : Float -> Float -> Float -> Float = \low high number. if number < low then low else min high number;

/// Adds the numbers up, from the first to the last.
sum : List Float -> Float = \numbers. sumFrom 0.0 numbers;

private sumFrom : Float -> List Float -> Float
  = \total numbers. case numbers { [] => total; number :: rest => sumFrom (total + number) rest };

/// The square root, which is NaN for a negative number.
sqrt : Float -> Float = \number. #float_sqrt number;

/// The first number to the power of the second.
power : Float -> Float -> Float = \base exponent. #float_power base exponent;

/// `e` to this power.
exp : Float -> Float = \exponent. #float_exp exponent;

/// The natural logarithm.
log : Float -> Float = \number. #float_log number;

/// The logarithm to base 10.
log10 : Float -> Float = \number. #float_log10 number;

/// The sine of an angle.
sin : Float -> Float = \angle. #float_sin angle;

/// The cosine of an angle.
cos : Float -> Float = \angle. #float_cos angle;

/// The tangent of an angle.
tan : Float -> Float = \angle. #float_tan angle;

/// The angle with this sine, from -pi/2 to pi/2.
asin : Float -> Float = \sine. #float_asin sine;

/// The angle with this cosine, from 0 to pi.
acos : Float -> Float = \cosine. #float_acos cosine;

/// The angle with this tangent, from -pi/2 to pi/2.
atan : Float -> Float = \tangent. #float_atan tangent;

/// `atan2 y x` is the angle of the point (x, y), from -pi to pi.
atan2 : Float -> Float -> Float = \y x. #float_atan2 y x;

/// Whether it is NaN, the result of such things as `0.0 / 0.0`.
isNaN : Float -> Bool = \number. number == 0.0 / 0.0;

/// Whether it is infinity, with either sign.
isInfinite : Float -> Bool = \number. abs number == 1.0 / 0.0;

/// Reads a finite decimal number, such as `-1.5`, `3` or `2e-3`. Anything else, even a space, gives `None`.
parse : String -> Option Float = \text. #float_parse text;

/// The shortest text that reads back as the same number.
toString : Float -> String = \number. #float_to_string number;

/// The number with so many digits after the point, from 0 to 100: `toFixed 2 0.125` is `"0.13"`.
toFixed : Int -> Float -> String = \digits number. #float_to_fixed digits number;
