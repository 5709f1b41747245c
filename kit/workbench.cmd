@echo off
rem Results with a relative path must not land in this folder, which an upgrade deletes.
setlocal
set "KIT=%~dp0"
cd /d "%USERPROFILE%"
call "%KIT%crosswalk.cmd" ui
if errorlevel 1 pause
