//! Every primitive: its nature, its name, its type, and the Rust function that implements it.
//!
//! A row reads `Nature name(parameter: Type) -> Type;`. The checker, the verifier, the evaluators,
//! the optimiser and the emitter all work from the row, so a new primitive is a row in `library`
//! or `browser`, a function of that name in the group's module, and a wrapper in the standard
//! library, which calls it as `#name`. A group is on the `server`, or `anywhere`.

use super::declare::primitives;
use super::signature::Plain::{self, *};
use super::signature::Variable;

const A: Plain = Var(Variable::A);
const KEY: Plain = Var(Variable::Key);
/// The library's `Json`, which a row cannot name.
const JSON: Plain = Var(Variable::Key);
const OTHER: Plain = Var(Variable::Other);
const LEAF: Plain = Var(Variable::Leaf);
const COMPARABLE: Plain = Var(Variable::Comparable);
const LIST_LIKE: Plain = Var(Variable::ListLike);

const UNIT: Plain = Plain::UNIT;
const TABLE: Plain = Table(&KEY, &A);
const ROWS: Plain = List(&Tuple(&[KEY, A]));
/// The lowest key, the key past the highest, and whether to descend.
const BOUNDS: Plain = Tuple(&[Optional(&KEY), Optional(&KEY), Bool]);
/// The entries of an index.
const ENTRIES: Plain = Table(&Bytes, &UNIT);
/// Ranges of a table or of its indexes. Each has a prefix, and the positions that it lies between.
const PARTS: Plain = List(&Tuple(&[Optional(&ENTRIES), Bytes, Bytes, Bytes]));
/// Each index of a table, with the keys that a row had and has in it.
const CHANGES: Plain = List(&Tuple(&[OTHER, List(&Bytes), List(&Bytes)]));
const PAIRS: Plain = List(&Tuple(&[Text, Text]));
/// The path, the query and the fragment.
const URL: Plain = Tuple(&[List(&Text), PAIRS, Text]);
/// The method, the address, the headers, the body and the time limit.
const REQUEST: Plain = Tuple(&[Text, Text, PAIRS, Text, Int]);
/// The text since the match before, the match's own, and that of each group.
const MATCH: Plain = Tuple(&[Text, Text, List(&Optional(&Text))]);
/// A JSON text's values, each after those inside it, in the form that `Json.parse` builds from.
const JSON_STEPS: Plain = List(&Tuple(&[Text, Int, Int, Float, Text]));

primitives! {
    // The primitives that a pass makes or looks for, and which so have a variant of their own.
    variants {
        anywhere in polyrpc_runtime::primitives {
            Add "+" = Arithmetic add(left: Int, right: Int) -> Int;
            Subtract "-" = Arithmetic subtract(left: Int, right: Int) -> Int;
            Multiply "*" = Arithmetic multiply(left: Int, right: Int) -> Int;
            Divide "/" = Arithmetic divide(left: Int, right: Int) -> Int;
            Remainder "%" = Arithmetic remainder(left: Int, right: Int) -> Int;
            Negate "-" = Arithmetic negate(number: Int) -> Int;
            FloatAdd "+" = Total float_add(left: Float, right: Float) -> Float;
            FloatSubtract "-" = Total float_subtract(left: Float, right: Float) -> Float;
            FloatMultiply "*" = Total float_multiply(left: Float, right: Float) -> Float;
            FloatDivide "/" = Total float_divide(left: Float, right: Float) -> Float;
            FloatNegate "-" = Total float_negate(number: Float) -> Float;

            Compare = Metered compare(left: COMPARABLE, right: COMPARABLE) -> Int;
            Equal "==" = Comparison equal(left: LEAF, right: LEAF) -> Bool;
            NotEqual "!=" = Comparison not_equal(left: LEAF, right: LEAF) -> Bool;
            Less "<" = Comparison less(left: LEAF, right: LEAF) -> Bool;
            LessOrEqual "<=" = Comparison less_or_equal(left: LEAF, right: LEAF) -> Bool;
            Greater ">" = Comparison greater(left: LEAF, right: LEAF) -> Bool;
            GreaterOrEqual ">=" = Comparison greater_or_equal(left: LEAF, right: LEAF) -> Bool;

            IntToString = Total int_to_string(number: Int) -> Text;
            Concat "++" = Metered concat(left: Text, right: Text) -> Text;
            Append "++" = Metered append(front: LIST_LIKE, back: LIST_LIKE) -> LIST_LIKE;

            Try = Control try(work: Work(&A)) -> Attempt(&A);
            // The list is empty. Like those of `new_table` and of an extern, it only carries a type.
            Fail = Raises fail(message: Text, results: List(&A)) -> A;
            Print = Effect print(text: Text) -> UNIT;
            Read = Effect read() -> Text;

            // The `reflect` pass answers these. A list is empty, and only carries a type.
            UseSite = Control use_site() -> Text;
            ConstructorNames = Control constructor_names(values: List(&A)) -> Text;
            JsonShapes = Control json_shapes(values: List(&A)) -> Text;
            JsonNames = Control json_names(values: List(&A)) -> List(&Text);

            // The `place` pass answers these.
            HasIndexes = Control has_indexes() -> Bool;
            DeclaredName = Control declared_name() -> Text;

            NewReference = Allocates new_reference(content: A) -> Reference(&A);
            ReadReference = ReadsState read_reference(reference: Reference(&A)) -> A;
            WriteReference = WritesState write_reference(reference: Reference(&A), new: A) -> UNIT;
        }
        server in polyrpc_runtime::primitives {
            // Between merged calls: a later error leaves the server's writes so far in place.
            Checkpoint = Observes checkpoint() -> UNIT;

            NewTable = Effect new_table(rows: ROWS) -> TABLE;
            TableGet = ReadsState table_get(table: TABLE, key: KEY) -> Optional(&A);
            TableRange = ReadsState table_range(table: TABLE, bounds: BOUNDS, limit: Int) -> ROWS;
            TablePut = WritesState table_put(table: TABLE, key: KEY, value: A) -> UNIT;
            TableRemove = WritesState table_remove(table: TABLE, key: KEY) -> UNIT;
            TableFreshId = WritesState table_fresh_id(table: TABLE) -> Int;
        }
        anywhere in polyrpc_runtime::natives::float {
            FloatToString = Pure float_to_string(number: Float) -> Text;
        }
        anywhere in polyrpc_runtime::natives::bytes {
            BytesFromList = Pure bytes_from_list(numbers: List(&Int)) -> Bytes;
        }
        anywhere in polyrpc_runtime::natives::debug {
            DebugLog = Observes debug_log(line: Text) -> UNIT;
        }
        anywhere in polyrpc_runtime::natives::test {
            TestReplace = Effect test_replace(original: A, stand_in: A) -> UNIT;
        }
        server in polyrpc_runtime::services {
            SessionVisitor = Observes session_visitor() -> Text;
        }
    }

    // The primitives that only the standard library names.
    library {
        server in polyrpc_runtime::primitives {
            ReadsState table_get_many(table: TABLE, keys: List(&KEY)) -> List(&Optional(&A));
            ReadsState table_count(table: TABLE) -> Int;
            ReadsState table_is(table: TABLE, other: TABLE) -> Bool;
            WritesState table_put_lasting(table: TABLE, key: KEY, value: A) -> UNIT;
            Pure table_position(key: KEY) -> Bytes;
            ReadsState rows_count(table: TABLE, parts: PARTS) -> Int;
            ReadsState rows_position(table: TABLE, parts: PARTS, descends: Bool, count: Int) -> Optional(&Bytes);
            ReadsState rows_read(table: TABLE, parts: PARTS, descends: Bool, limit: Int, looks_ahead: Bool)
                -> Tuple(&[ROWS, Optional(&Bytes)]);
        }
        server in polyrpc_runtime::index {
            Pure index_key(key: KEY) -> Bytes;
            Pure refuse_clash(index: Optional(&Text)) -> UNIT;
            // Only a top-level value declares an index, which leaves its table as it was.
            ReadsState index_declare(table: TABLE, name: Text, kind: Int, keys_of: OTHER) -> ENTRIES;
            ReadsState table_indexers(table: TABLE, indexers: List(&OTHER)) -> List(&OTHER);
            WritesState table_reindex(table: TABLE, key: KEY, row: Optional(&A), changes: CHANGES) -> Optional(&Text);
        }
        server in polyrpc_library::search {
            Pure search_keys(texts: List(&Text)) -> List(&Bytes);
            ReadsState search_find(table: TABLE, entries: ENTRIES, query: Text, skipped: Int, limit: Int)
                -> Tuple(&[Int, ROWS]);
        }
        anywhere in polyrpc_runtime::natives::bytes {
            Pure bytes_size(bytes: Bytes) -> Int;
            Pure bytes_from_string(text: Text) -> Bytes;
            Pure bytes_to_string(bytes: Bytes) -> Optional(&Text);
            Pure bytes_to_list(bytes: Bytes) -> List(&Int);
            Pure bytes_concat(parts: List(&Bytes)) -> Bytes;
            Pure bytes_slice(from: Int, to: Int, bytes: Bytes) -> Bytes;
            Pure bytes_to_hex(bytes: Bytes) -> Text;
            Pure bytes_from_hex(text: Text) -> Optional(&Bytes);
            Pure bytes_to_base64(is_for_url: Bool, bytes: Bytes) -> Text;
            Pure bytes_from_base64(text: Text) -> Optional(&Bytes);
        }
        anywhere in polyrpc_runtime::natives::debug {
            Pure show_value(names: Text, value: A) -> Text;
        }
        anywhere in polyrpc_runtime::natives::typed_json {
            Pure json_encode(shapes: Text, names: List(&Text), value: A, results: List(&JSON)) -> JSON;
            Pure json_decode(shapes: Text, names: List(&Text), json: JSON, results: List(&A)) -> Attempt(&A);
        }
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
            Pure json_read(text: Text) -> Tuple(&[Optional(&Text), JSON_STEPS]);
            Pure json_quote(text: Text) -> Text;
        }
        anywhere in polyrpc_runtime::natives::random {
            Observes random_int(low: Int, high: Int) -> Int;
            Observes random_id() -> Text;
            Observes random_bytes(count: Int) -> Bytes;
        }
        anywhere in polyrpc_runtime::natives::time {
            Observes time_now() -> Int;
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
        anywhere in polyrpc_runtime::natives::url {
            Pure url_encode(text: Text) -> Text;
        }
        anywhere in polyrpc_runtime::natives::test {
            Effect test_raise(properties: PAIRS) -> UNIT;
            Effect test_use_browser(name: Text) -> UNIT;
            Effect test_set_secret(name: Text, value: Optional(&Text)) -> UNIT;
            Effect test_set_time(time: Int) -> UNIT;
            Effect test_pass_time(milliseconds: Int) -> Int;
            Effect test_take_timer() -> Optional(&Int);
            Effect test_ring() -> UNIT;
            Effect test_begin_request(authorization: Optional(&Text), is_open: Bool) -> UNIT;
            Effect test_require_no_writes() -> UNIT;
            Effect test_end_request() -> Bool;
        }
        server in polyrpc_runtime::natives::web {
            Pure web_read_form(body: Bytes) -> PAIRS;
            Pure web_no_parameter(name: Text) -> Text;
            Pure web_check_status(status: Int) -> Int;
            Pure web_check_header(name: Text, value: Text) -> Tuple(&[Text, Text]);
            Pure web_find(rules: List(&Tuple(&[Text, Text, Bool, Bool])), method: Text, address: Text)
                -> Tuple(&[Int, Optional(&Tuple(&[Int, Bool, List(&Text), PAIRS, PAIRS]))]);
        }
        server in polyrpc_runtime::natives::file {
            Pure file_name(given: Text) -> Text;
            Pure file_content_type(given: Text) -> Text;
            Pure file_attachment(name: Text) -> Text;
        }
        server in polyrpc_library::schedule {
            Pure schedule_check(zone: Text, line: Text) -> UNIT;
            Pure schedule_next(zone: Text, line: Text, time: Int) -> Optional(&Int);
        }
        server in polyrpc_library::crypto {
            Pure crypto_sha256(message: Bytes) -> Bytes;
            Pure crypto_hmac_sha256(key: Bytes, message: Bytes) -> Bytes;
            Pure crypto_equal(left: Bytes, right: Bytes) -> Bool;
        }
        server in polyrpc_library::regex {
            Pure regex_problem(pattern: Text) -> Optional(&Text);
            Pure regex_escape(text: Text) -> Text;
            Pure regex_matches(pattern: Text, text: Text) -> Bool;
            Pure regex_find(pattern: Text, limit: Int, text: Text) -> List(&MATCH);
            Pure regex_split(pattern: Text, text: Text) -> List(&Text);
        }
        server in polyrpc_library::zone {
            Pure zone_names() -> List(&Text);
            Pure zone_offset(zone: Text, time: Int) -> Optional(&Int);
            Pure zone_offset_of_clock(zone: Text, clock: Int) -> Optional(&Int);
        }
        server in polyrpc_runtime::services {
            Observes session_user() -> Optional(&Text);
            Effect session_sign_in(user: Text) -> UNIT;
            Effect session_sign_out() -> UNIT;
            Effect session_sign_out_all(user: Text) -> UNIT;
            Effect session_new_token(user: Text) -> Text;
            Observes session_address() -> Text;
            Observes job_id() -> Text;
            Pure limit_key(key: Text) -> Text;
            Observes password_hash(password: Text) -> Text;
            Observes password_verify(password: Text, hash: Text) -> Bool;
            Observes secret_get(name: Text) -> Optional(&Text);
            Wait http_send(request: REQUEST) -> Tuple(&[Int, PAIRS, Text]);
        }
    }

    // The primitives that need a browser. `polyrpc test` has a stand-in for each.
    browser in polyrpc_client::natives {
        Effect event_text(path: Text) -> Text;
        Effect event_flag(path: Text) -> Bool;
        Effect event_int(path: Text) -> Int;
        Effect event_float(path: Text) -> Float;
        Effect event_json(path: Text) -> Text;
        Effect event_fields() -> PAIRS;
        Effect event_prevent_default() -> UNIT;
        Effect event_stop_propagation() -> UNIT;
        Wait event_on_window(name: Text) -> UNIT;

        Effect live_query() -> UNIT;

        Observes locale_setting(name: Text) -> Text;
        Observes locale_offset(time: Float) -> Int;
        Observes locale_format(formatter: Text, options: PAIRS, number: Float) -> Text;

        Effect storage_get(key: Text) -> Optional(&Text);
        Effect storage_set(key: Text, text: Text) -> UNIT;
        Effect storage_remove(key: Text) -> UNIT;

        Wait timer_sleep(milliseconds: Int) -> UNIT;
        Wait timer_every(milliseconds: Int) -> Int;

        Effect upload_pick(holder: Text) -> List(&Tuple(&[Int, Text, Int, Text]));
        Wait upload_send(number: Int, address: Text) -> UNIT;
        Effect upload_cancel(number: Int) -> UNIT;

        Effect url_current() -> URL;
        Effect url_go(address: Text, replaces: Bool) -> UNIT;
        Effect url_load(address: Text) -> UNIT;
        Effect url_back() -> UNIT;
        Effect url_reload() -> UNIT;
        Wait url_change() -> URL;

        Effect window_focus(selector: Text) -> UNIT;
        Effect window_blur(selector: Text) -> UNIT;
        Effect window_set_title(title: Text) -> UNIT;
        Effect window_confirm(question: Text) -> Bool;
        Effect window_alert(message: Text) -> UNIT;
    }
}
