@echo off
rem Sets PYTHON to a 64-bit Python that the kit has wheels for. The current folder is not searched.
set NoDefaultCurrentDirectoryInExePath=1
set "PYTHON="
for %%v in (@PYTHONS@) do if not defined PYTHON call :try py -%%v
if not defined PYTHON call :try python
if defined PYTHON exit /b 0
echo 64비트 Python(@PYTHONS@ 중 하나)을 먼저 설치하십시오.
echo Install a 64-bit Python first, one of: @PYTHONS@
exit /b 2

:try
%* -S -c "import sys; sys.exit(sys.winver not in '@PYTHONS@'.split())" >nul 2>nul
if "%errorlevel%"=="0" set "PYTHON=%*"
exit /b 0
