@echo off
setlocal
call "%~dp0support\find-python.cmd"
if defined PYTHON %PYTHON% -S "%~dp0support\install.py"
set "STATUS=%errorlevel%"
pause
exit /b %STATUS%
