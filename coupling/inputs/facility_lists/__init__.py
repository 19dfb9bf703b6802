"""From DHIS2 exports, master lists, field returns and an earlier workbook to a district's facilities."""
