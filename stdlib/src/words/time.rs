//! Clocks and calendars.

use catbird_vm::{
    Context, Declaration, Fault, Items, List, ListBuilder, Meaning, Text, Value, native, words,
};
use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use crate::host::{Host, Permission};
use crate::print::brief;

/// No directive of `strftime` gives more bytes than this for each of its own.
const MAX_EXPANSION: usize = 64;

fn out_of_range() -> Fault {
    Fault::invalid("needs a time between the years -9999 and 9999")
}

/// When the engine was made, if scripts may read the clock and there is one.
fn clock(context: &mut Context) -> Result<std::time::Instant, Fault> {
    Permission::Clock.require(context)?;
    let started = context.state::<Host>().started;
    started.ok_or_else(|| Fault::invalid("needs a clock, which this platform lacks"))
}

fn local_zone(context: &mut Context) -> Result<TimeZone, Fault> {
    Permission::Clock.require(context)?;
    Ok(TimeZone::try_system().unwrap_or(TimeZone::UTC))
}

/// A time list has no field for its zone, and one more would change what programs see. So the times
/// in UTC are told by their last node, which is one of seven that they all share.
fn utc_ending(context: &mut Context, weekday: i8) -> List {
    let fresh = context.heap.list([i64::from(weekday).into()]);
    let ending = &mut context.state::<Host>().utc_endings[weekday as usize - 1];
    if ending.is_empty() {
        *ending = fresh;
    }
    ending.clone()
}

fn is_in_utc(context: &mut Context, mut list: Items) -> bool {
    let endings = &context.state::<Host>().utc_endings;
    list.nth(7).is_some()
        && !list.is_empty()
        && endings
            .iter()
            .any(|it| it.items().address() == list.address())
}

/// The fields of a time in a zone, or else in UTC.
fn time_list(context: &mut Context, seconds: i64, local: Option<TimeZone>) -> Result<List, Fault> {
    let zone = local.clone().unwrap_or(TimeZone::UTC);
    let instant = Timestamp::from_second(seconds).map_err(|_| out_of_range())?;
    let time = zone.to_datetime(instant);
    let number = |field: i16| Value::from(i64::from(field));
    let small_fields = [
        time.month(),
        time.day(),
        time.hour(),
        time.minute(),
        time.second(),
    ];
    let last_fields = [
        zone.to_offset_info(instant).dst().is_dst().into(),
        number(time.day_of_year() - 1),
    ];
    let first_fields = [time.year()]
        .into_iter()
        .chain(small_fields.map(i16::from))
        .map(number);
    let weekday = time.weekday().to_monday_one_offset();
    let ending = match local {
        Some(_) => context.heap.list([number(weekday.into())]),
        None => utc_ending(context, weekday),
    };
    let mut list = ListBuilder::default();
    first_fields
        .chain(last_fields)
        .for_each(|field| list.push(&context.heap, field));
    Ok(list.finish_with(ending))
}

/// The time that a list stands for. Fields may be left out, or overflow into the one before.
fn civil_time(fields: [i64; 6]) -> Option<DateTime> {
    let [year, month, day, hour, minute, second] = fields.map(i128::from);
    let months = year * 12 + month - 1;
    let first = Date::new(
        months.div_euclid(12).try_into().ok()?,
        months.rem_euclid(12) as i8 + 1,
        1,
    )
    .ok()?;
    let seconds = (((day - 1) * 24 + hour) * 60 + minute) * 60 + second;
    DateTime::from(first)
        .checked_add(SignedDuration::from_secs(seconds.try_into().ok()?))
        .ok()
}

fn zoned_time(list: Items, zone: TimeZone) -> Result<ZonedDateTime, Fault> {
    let mut fields = [1900, 1, 0, 0, 0, 0];
    for (field, member) in fields.iter_mut().zip(list) {
        *field = member
            .as_integer()
            .ok_or_else(|| Fault::needs("integers for the date and time", [&*member]))?;
    }
    let time = civil_time(fields).and_then(|time| time.to_zoned_datetime(zone.clone()).ok());
    let time = time.ok_or_else(out_of_range)?;
    // When the clocks go back an hour comes twice, and only the flag for summer time tells which is meant.
    let is_summer = |time: &ZonedDateTime| zone.to_offset_info(time.timestamp()).dst().is_dst();
    let says_winter = list.clone().nth(6).is_some_and(|flag| !flag.is_true());
    let later = (time.checked_add(SignedDuration::from_hours(1)).ok())
        .filter(|later| says_winter && is_summer(&time) && later.datetime() == time.datetime());
    Ok(later.unwrap_or(time))
}

fn parse_time(text: &str, pattern: &str) -> Result<Timestamp, jiff::Error> {
    // An offset of zero is often written `Z`, which jiff's `%z` refuses.
    let without_offset = pattern.strip_suffix("%z").or(pattern.strip_suffix("%:z"));
    let (pattern, text) = without_offset
        .zip(text.strip_suffix('Z'))
        .unwrap_or((pattern, text));
    let mut time = BrokenDownTime::parse(pattern, text)?;
    // A month or a year alone stands for its first day.
    let days = [
        time.day().map(i16::from),
        time.day_of_year(),
        time.weekday().map(|_| 0),
    ];
    if days == [None; 3] {
        time.set_month(time.month().or(Some(1)))?;
        time.set_day(Some(1))?;
    }
    if time.offset().is_none() && time.iana_time_zone().is_none() {
        time.set_offset(Some(Offset::UTC));
    }
    time.to_timestamp()
}

pub const EARLY: &[Declaration] = words! { Early:
    "time" "-> N" "The seconds since 1970 began in UTC." "time 0 >" => "true",
        native!(|context| -> i64 { clock(context).map(|_| Timestamp::now().as_second()) });
    "clock" "-> N" "The milliseconds since the engine was made." "clock clock <=" => "true",
        native!(|context| -> i64 { Ok(clock(context)?.elapsed().as_millis() as i64) });
    "gmtime" "N -> T" "The time N in UTC, as the list [year month day hour minute second summer-time yearday weekday]. The year's first day is 0, and Monday is 1."
        "0 gmtime" => "[1970 1 1 0 0 0 false 0 4]",
        native!(|context, seconds: i64| -> List { time_list(context, seconds, None) });
    "localtime" "N -> T" "The time N in the local time zone, as a list like that of `gmtime`."
        "1000000000 localtime first" => "2001",
        native!(|context, seconds: i64| -> List {
            let zone = local_zone(context)?;
            time_list(context, seconds, Some(zone))
        });
    "mktime" "T -> N" "The inverse of `localtime`. A field that is too large carries into the one before."
        "[2023 12 32] mktime localtime 3 take" => "[2024 1 1]",
        native!(|context, list: Items| -> i64 { Ok(zoned_time(list, local_zone(context)?)?.timestamp().as_second()) });
    "strftime" "T S -> U" "The time list T as text, following the pattern S with the `%` directives of C. A list from `gmtime` is taken to be in UTC, and any other in the local zone."
        "0 gmtime \"%a %Y-%m-%d\" strftime" => "\"Thu 1970-01-01\"",
        native!(|context, list: Items, pattern: &str| -> Text {
            context.heap.check(pattern.len().saturating_mul(MAX_EXPANSION))?;
            context.charge(pattern.len())?;
            let local = local_zone(context).ok().filter(|_| !is_in_utc(context, list));
            let time = zoned_time(list, local.unwrap_or(TimeZone::UTC))?;
            let config = Config::new().custom(PosixCustom::new()).lenient(true);
            let text = BrokenDownTime::from(&time).to_string_with_config(&config, pattern);
            context.text(&text.map_err(|error| Fault::invalid(format!("cannot follow its pattern: {error}")))?)
        });
};

pub const LATE: &[Declaration] = words! { Late:
    "timegm" "T -> N" "The inverse of `gmtime`. A field that is too large carries into the one before."
        "[1970 1 2] timegm" => "86400",
        native!(|_, list: Items| -> i64 { Ok(zoned_time(list, TimeZone::UTC)?.timestamp().as_second()) });
    "parse-time" "S F -> N" "The seconds since 1970 of the time that S spells, following the pattern F with the directives of `strftime`. It is in UTC unless S has an offset, which `%z` or `%:z` reads."
        "\"1970-01-02 01:00+01:00\" \"%F %R%:z\" parse-time" => "86400",
        native!(|context, text: Text, pattern: &str| -> i64 {
            context.charge(pattern.len() + text.len() / 16)?;
            // A fraction is rounded down, before 1970 too.
            let seconds = |time: Timestamp| time.as_second() - i64::from(time.subsec_nanosecond() < 0);
            parse_time(text.trim(), pattern).map(seconds).map_err(|error| {
                Fault::invalid(format!("cannot read {}: {error}", brief(&context.dictionary, &text.into(), 60)))
            })
        });
    "weekdays" "-> L" "The names of the days, from Monday." "weekdays first" => "\"Monday\"",
        Meaning::Joy(r#""Monday Tuesday Wednesday Thursday Friday Saturday Sunday" words"#);
    "months" "-> L" "The names of the months, as three capitals each." "months 11 at" => "\"DEC\"",
        Meaning::Joy(r#""JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC" words"#);
    "localtime-strings" "-> L" "The nine fields of the local time now, as strings." "localtime-strings size" => "9",
        Meaning::Joy(r#"time localtime
            [["%Y %^b %d %H %M %S" strftime words] [6 at to-string] [7 at 'd 5 5 format] ["%A" strftime]]
            [i] map popd unswons swoncat"#);
    "today" "-> S" "The local date, such as \"Friday 05-JAN-24\"." "today words size" => "2",
        Meaning::Joy(r#"time localtime "%A %d-%^b-%y" strftime"#);
    "now" "-> S" "The local time of day, such as \"13:05:59\"." "now size" => "8",
        Meaning::Joy(r#"time localtime "%T" strftime"#);
    "show-todaynow" "->" "Writes `today` and `now` on a line." "show-todaynow" => "",
        Meaning::Joy("today putchars space now print");
};
