//! The natives of either tier.

use super::Plain::*;
use super::natives;

natives! {
    anywhere in polyrpc_runtime::natives::float {
        Pure float_from_int(number: Int) -> Float;
        Pure float_round(number: Float) -> Int;
        Pure float_floor(number: Float) -> Int;
        Pure float_ceiling(number: Float) -> Int;
        Pure float_truncate(number: Float) -> Int;
        Pure float_sqrt(number: Float) -> Float;
        Pure float_power(base: Float, exponent: Float) -> Float;
        Pure float_exp(exponent: Float) -> Float;
        Pure float_log(number: Float) -> Float;
        Pure float_log10(number: Float) -> Float;
        Pure float_sin(angle: Float) -> Float;
        Pure float_cos(angle: Float) -> Float;
        Pure float_tan(angle: Float) -> Float;
        Pure float_asin(sine: Float) -> Float;
        Pure float_acos(cosine: Float) -> Float;
        Pure float_atan(tangent: Float) -> Float;
        Pure float_atan2(y: Float, x: Float) -> Float;
        Pure float_parse(text: Text) -> Optional(&Float);
        Pure float_to_string(number: Float) -> Text;
        Pure float_to_fixed(digits: Int, number: Float) -> Text;
    }
    anywhere in polyrpc_runtime::natives::graphemes {
        Pure string_length(text: Text) -> Int;
        Pure string_slice(from: Int, to: Int, text: Text) -> Text;
        Pure string_reverse(text: Text) -> Text;
        Pure string_to_list(text: Text) -> List(&Text);
    }
    anywhere in polyrpc_runtime::natives::int {
        Pure int_power(base: Int, exponent: Int) -> Int;
        Pure int_parse(text: Text) -> Optional(&Int);
    }
    anywhere in polyrpc_runtime::natives::json {
        Pure json_read(text: Text) -> Tuple(&[Optional(&Text), List(&Tuple(&[Text, Int, Int, Float, Text]))]);
        Pure json_quote(text: Text) -> Text;
    }
    anywhere in polyrpc_runtime::natives::random {
        Effect random_int(low: Int, high: Int) -> Int;
        Effect random_id() -> Text;
    }
    anywhere in polyrpc_runtime::natives::time {
        Effect time_now() -> Int;
    }
    anywhere in polyrpc_runtime::natives::string {
        Pure string_byte_size(text: Text) -> Int;
        Pure string_trim_left(text: Text) -> Text;
        Pure string_trim_right(text: Text) -> Text;
        Pure string_to_upper(text: Text) -> Text;
        Pure string_to_lower(text: Text) -> Text;
        Pure string_normalize(text: Text) -> Text;
        Pure string_join(separator: Text, parts: List(&Text)) -> Text;
        Pure string_repeat(count: Int, text: Text) -> Text;
        Pure string_split(separator: Text, text: Text) -> List(&Text);
        Pure string_words(text: Text) -> List(&Text);
        Pure string_contains(part: Text, text: Text) -> Bool;
        Pure string_starts_with(prefix: Text, text: Text) -> Bool;
        Pure string_ends_with(suffix: Text, text: Text) -> Bool;
        Pure string_to_code_points(text: Text) -> List(&Int);
        Pure string_from_code_points(numbers: List(&Int)) -> Text;
    }
}
