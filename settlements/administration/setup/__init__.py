"""Setting up the register, people and a year from one workbook."""
