@echo off
call "%~dp0crosswalk.cmd" ui
if errorlevel 1 pause
