export const readerMessages = {
  'file.unreadable': 'This file cannot be read. Save it as CSV or XLSX, without a password, and try again.',
  'file.empty': 'This file is empty. Put the column names in its first row.',
  'file.encoding': 'Line {line} has characters that cannot be read. Save the file as CSV UTF-8.',
  'file.quote': 'Line {line} opens a quote that is not closed. Close it, and double any quote inside the cell.',
  'file.cells': 'Line {line} has more cells than the header. Put quotes around cells that hold the separator.',
  'file.bytes': 'This file is larger than {max} MB. Split it into smaller files.',
  'file.unpacked': 'This workbook is larger than {max} MB once unpacked. Split it into smaller files.',
  'file.rows': 'This file has more than {max} rows. Split it into smaller files.',
  'file.columns': 'This file has more than {max} columns. Remove those that you do not need.',
  'file.rounded': 'The spreadsheet has rounded {value}. Format the column as text and enter the number again.',
  'file.format': '{value} is not written like the rest of its column. Use one format throughout.',
  'file.reading': '{example} means {value}',
} as const
