"""Reports, rendered from the warehouse's public tables alone. To add a section, add a file to templates/sections/."""
