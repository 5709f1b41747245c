@echo off
setlocal
call "%~dp0support\find-python.cmd"
if defined PYTHON %PYTHON% -S "%~dp0support\start.py" %*
exit /b %errorlevel%
