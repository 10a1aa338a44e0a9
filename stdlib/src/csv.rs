//! Tables as spreadsheets save them.

use catbird_vm::{Context, Fault, List, ListBuilder, Ref, Value, View};
use csv_core::{ReadFieldResult, ReaderBuilder};

use crate::json::is_null;
use crate::print::{append, append_value, brief};
use catbird_vm::Dict;

/// In a tie the later wins, since a comma is the likeliest to be part of a cell.
const SEPARATORS: [u8; 3] = *b",;\t";
/// How much is looked at to find the separator.
const SAMPLE_BYTES: usize = 1 << 16;
/// How much is read or written between two looks at the limits.
const PIECE: usize = 8192;

/// The separator that a first line such as `sep=;` declares, and the text after that line.
fn declared_separator(text: &str) -> Option<(u8, &str)> {
    let (line, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
    let (mark, after) = line.trim_start_matches('"').split_at_checked(4)?;
    let (&separator, padding) = after.as_bytes().split_first()?;
    let is_padding = |&byte: &u8| byte == separator || byte == b'"';
    (mark.eq_ignore_ascii_case("sep=") && padding.iter().all(is_padding))
        .then_some((separator, rest))
}

/// The separator that the most rows have, and have equally often.
fn find_separator(text: &str) -> u8 {
    let mut rows = vec![[0; SEPARATORS.len()]];
    let (mut is_quoted, mut previous) = (false, b'\n');
    for byte in text.trim_start().bytes().take(SAMPLE_BYTES) {
        let starts_cell = SEPARATORS.contains(&previous) || b"\r\n\"".contains(&previous);
        match (
            byte,
            SEPARATORS.iter().position(|&it| it == byte),
            rows.last_mut(),
        ) {
            (b'"', ..) => is_quoted = !is_quoted && starts_cell,
            _ if is_quoted => {}
            (b'\r' | b'\n', ..) if b"\r\n".contains(&previous) => {}
            (b'\r' | b'\n', ..) => rows.push(Default::default()),
            (_, Some(index), Some(row)) => row[index] += 1,
            _ => {}
        }
        previous = byte;
    }
    let count = rows.len() - usize::from(!is_quoted && b"\r\n".contains(&previous));
    let score = |index: usize| {
        let mut counts: Vec<usize> = rows
            .iter()
            .map(|row| row[index])
            .filter(|&it| it > 0)
            .collect();
        counts.sort_unstable();
        let agreeing = counts.chunk_by(usize::eq).map(<[_]>::len).max()?;
        // One that few rows have, and not the first, is text in a single column.
        (rows[0][index] > 0 || 2 * counts.len() > count).then_some((counts.len(), agreeing, index))
    };
    (0..SEPARATORS.len())
        .filter_map(score)
        .max()
        .map_or(b',', |(.., index)| SEPARATORS[index])
}

/// The rows of a text. Those with nothing in them, not even a pair of quotes, are left out.
pub fn parse(context: &mut Context, whole: &str) -> Result<List, Fault> {
    let text = whole.trim_start_matches('\u{feff}');
    let (separator, text) =
        declared_separator(text).unwrap_or_else(|| (find_separator(text), text));
    context.charge(text.len().min(SAMPLE_BYTES) / 16)?;
    let mut reader = ReaderBuilder::new().delimiter(separator).build();
    let (mut rows, mut row) = (ListBuilder::default(), ListBuilder::default());
    let (mut cell, mut buffer) = (Vec::new(), [0; PIECE]);
    let (mut row_start, mut cell_start, mut offset) = (0, 0, 0);
    loop {
        // A line break after the end finishes the last row, unless that is inside quotes.
        let is_at_end = offset == text.len();
        let input = if is_at_end {
            b"\n"
        } else {
            &text.as_bytes()[offset..text.len().min(offset + PIECE)]
        };
        let (result, read, written) = reader.read_field(input, &mut buffer);
        offset = text.len().min(offset + read);
        context.charge(1 + read / 16)?;
        context.heap.check(cell.len() + written)?;
        cell.extend_from_slice(&buffer[..written]);
        if let ReadFieldResult::Field { record_end } = result {
            row.push(
                &context.heap,
                context.heap.text(&String::from_utf8_lossy(&cell))?.into(),
            );
            cell.clear();
            cell_start = offset;
            if record_end {
                let (row, source) = (
                    std::mem::take(&mut row).finish(),
                    &text.as_bytes()[row_start..offset],
                );
                if source
                    .iter()
                    .any(|&byte| byte != separator && !byte.is_ascii_whitespace())
                {
                    rows.push(&context.heap, row.into());
                }
                row_start = offset;
            }
        } else if is_at_end && written > 0 {
            let quote = whole.len() - text[cell_start..].trim_start().len();
            let line = 1 + whole[..quote].matches('\n').count();
            return Err(Fault::invalid(format!(
                "found a quote on line {line} that is never closed"
            )));
        } else if is_at_end {
            return Ok(rows.finish());
        }
    }
}

/// Whether a spreadsheet would take a text for a formula.
fn is_formula(text: &str) -> bool {
    let is_number =
        || text.ends_with(|last: char| last.is_ascii_digit()) && text.parse::<f64>().is_ok();
    text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number()
}

fn write_cell(
    context: &mut Context,
    out: &mut String,
    value: &Value,
    needs_quotes: bool,
) -> Result<(), Fault> {
    let mut text = String::new();
    let is_text = match value.view() {
        View::Logical(_) | View::Integer(_) | View::BigInteger(_) | View::Float(_) => false,
        View::Text(_) | View::Character(_) | View::Word(_) => true,
        _ => return Err(Fault::needs("a string or a number as each cell", [value])),
    };
    if !is_null(context, value) {
        append_value(context, &mut text, value)?;
    }
    let is_special = |byte| SEPARATORS.contains(&byte) || b"\"\r\n".contains(&byte);
    let quote = if text.bytes().any(is_special) || needs_quotes && text.trim().is_empty() {
        "\""
    } else {
        ""
    };
    let guard = if is_text && is_formula(&text) {
        "'"
    } else {
        ""
    };
    context.heap.check(out.len() + 3 * text.len())?;
    [quote, guard, &text.replace('"', "\"\""), quote]
        .iter()
        .try_for_each(|piece| append(context, out, piece))
}

/// Rows as text. Whatever could be taken for a separator is quoted, so that it reads back.
pub fn write(context: &mut Context, rows: &Value) -> Result<String, Fault> {
    let mut out = String::new();
    for row in members(rows, "a list of rows")? {
        context.charge(1)?;
        let is_blank = |cell: &Ref| {
            cell.as_str()
                .map_or(is_null(context, cell), |text| text.trim().is_empty())
        };
        let is_blank_row = members(&row, "a list as each row")?.all(|cell| is_blank(&cell));
        for (index, cell) in members(&row, "a list as each row")?.enumerate() {
            context.charge(1)?;
            out.extend((index > 0).then_some(','));
            write_cell(context, &mut out, &cell, is_blank_row && index == 0)?;
        }
        append(context, &mut out, "\n")?;
    }
    Ok(out)
}

fn members<'a>(
    value: &'a Value,
    needed: &'static str,
) -> Result<impl Iterator<Item = Ref<'a>>, Fault> {
    value
        .as_sequence()
        .ok_or_else(|| Fault::needs(needed, [value]))
}

fn cells(context: &mut Context, row: &Value) -> Result<Vec<Value>, Fault> {
    let cells: Vec<_> = members(row, "a list as each row")?
        .map(Ref::to_value)
        .collect();
    context.charge(1 + cells.len()).map(|()| cells)
}

fn is_empty(cell: &Value) -> bool {
    cell.as_str() == Some("")
}

/// The number of the header's row, if the rows above it seem to be a title. A spreadsheet pads a
/// title with empty cells, and other programs do not.
fn header_under_title(rows: &Value) -> Option<usize> {
    const MAX_TITLE_ROWS: usize = 4;
    let shape = |row: Ref| {
        let cells = members(&row, "").into_iter().flatten();
        cells.fold((0, 0), |(all, filled), cell| {
            (all + 1, filled + usize::from(!is_empty(&cell)))
        })
    };
    let shapes: Vec<_> = members(rows, "")
        .ok()?
        .take(MAX_TITLE_ROWS + 2)
        .map(shape)
        .collect();
    let (first, rest) = shapes.split_first()?;
    let index = rest.iter().position(|shape| shape.1 > first.1)?;
    let is_followed = rest
        .get(index + 1)
        .is_some_and(|next| next.0 == rest[index].0);
    // A table may leave its first column without a name.
    let starts_unnamed = is_empty(
        &*members(&*members(rows, "").ok()?.next()?, "")
            .ok()?
            .next()?,
    );
    let is_title = if first.0 == rest[index].0 {
        first.1 == 1 && !starts_unnamed
    } else {
        first.1 == 1 || is_followed && index == 0
    };
    is_title.then_some(index + 2)
}

/// The rows under the first as dictionaries. A column with no name and no contents is left out.
pub fn records(context: &mut Context, table: &Value) -> Result<List, Fault> {
    let mut rows = members(table, "a list of rows")?;
    let Some(header) = rows.next() else {
        return Ok(List::EMPTY);
    };
    let mut header = cells(context, &header)?;
    for name in &mut header {
        if let Some(text) = name.as_str() {
            context.charge(text.len() / 16)?;
            *name = context.heap.text(text.trim())?.into();
        }
    }
    let title = header_under_title(table).map(|number| {
        format!(
            "row 1 seems to be a title above the header in row {number}: skip it with `{} drop`",
            number - 1
        )
    });
    let refuse = |complaint: String| match &title {
        Some(title) => Fault::invalid(format!("{complaint}; {title}")),
        None => Fault::invalid(complaint),
    };
    let mut is_kept: Vec<_> = header.iter().map(|name| !is_empty(name)).collect();
    for (number, row) in (2..).zip(members(table, "")?.skip(1)) {
        let row = cells(context, &row)?;
        if row.len() != header.len() {
            let fields = if row.len() == 1 { "field" } else { "fields" };
            return Err(refuse(format!(
                "found {} {fields} in row {number}, but {} in the header",
                row.len(),
                header.len()
            )));
        }
        (is_kept.iter_mut().zip(&row)).for_each(|(is_kept, cell)| *is_kept |= !is_empty(cell));
    }
    if title.is_some() {
        return Err(refuse("found columns without names".into()));
    }
    let mut records = ListBuilder::default();
    for row in rows {
        let mut record = Dict::new(&context.heap)?;
        let columns = header.iter().zip(cells(context, &row)?).zip(&is_kept);
        for (index, ((name, cell), _)) in columns.filter(|(_, is_kept)| **is_kept).enumerate() {
            record.insert(context, name.clone(), cell)?;
            if record.entries().size() == index {
                return Err(refuse(format!(
                    "found two columns named {}",
                    brief(&context.dictionary, name, 60)
                )));
            }
        }
        records.push(&context.heap, record.into());
    }
    Ok(records.finish())
}
